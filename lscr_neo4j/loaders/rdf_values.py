"""Literals into properties. A value that a property already has is never replaced or lost."""

from collections import Counter
from collections.abc import Sequence

from lscr_neo4j.cypher.names import quote
from lscr_neo4j.loaders.rdf_names import RdfNames
from lscr_neo4j.rdf.literals import Literal, Meaning
from lscr_neo4j.rdf.writers import LSCR, SYNTAX_OF_TYPE, Stored
from lscr_neo4j.store.database import Database

Said = tuple[str, Literal]  # a predicate and its object

_READ = """UNWIND $rows AS uri MATCH (a:Resource {{uri: uri}}) WITH uri, a.{key} AS stored WHERE stored IS NOT NULL
RETURN collect([uri, stored IS :: LIST<ANY>, [v IN [] + stored | [valueType(v), toString(v)]]])"""
_WRITE = """UNWIND $rows AS row MATCH (a:Resource {{uri: row[0]}})
WITH a, row[1] AS how, [v IN row[2] | CASE v[0]
    WHEN 'DATE' THEN date(v[1]) WHEN 'DURATION' THEN duration(v[1])
    WHEN 'LOCAL DATETIME' THEN localdatetime(v[1]) WHEN 'ZONED DATETIME' THEN datetime(v[1])
    WHEN 'LOCAL TIME' THEN localtime(v[1]) WHEN 'ZONED TIME' THEN time(v[1]) ELSE v[1] END] AS new
SET a.{key} = CASE how WHEN 'single' THEN head(new) WHEN 'append' THEN [] + coalesce(a.{key}, []) + new ELSE new END"""
_ONE_VALUE = "This graph keeps one value for a property"
_ONE_TYPE = "A list in this graph holds values of one type"


class RdfValues:
    def __init__(self, database: Database, names: RdfNames) -> None:
        self._database, self._names = database, names
        self._left_out: dict[str, Counter[str]] = {_ONE_VALUE: Counter(), _ONE_TYPE: Counter()}

    def changes(self, key: str, subjects: dict[str, list[Said]]) -> tuple[str, list[list[object]]]:
        """A statement and its rows, which give these resources the values that they lack under `key`."""
        found = self._database.row(_READ.format(key=quote(key)), {"rows": list(subjects)})[0]
        stored = {uri: (is_list, [_stored(*each) for each in values]) for uri, is_list, values in found}
        rows: list[list[object]] = []
        for uri, said in subjects.items():
            how, values = self._change(key, said, *stored.get(uri, (False, [])))
            if values:
                rows.append([uri, how, [[value.type, _parameter(value)] for value in values]])
        return _WRITE.format(key=quote(key)), rows

    @property
    def warnings(self) -> list[str]:
        return [
            f"{reason}, so {keys.total():,} of the values given {'was' if keys.total() == 1 else 'were'} left out, "
            f"under {', '.join(key for key, _ in keys.most_common(5))}{' and others' if len(keys) > 5 else ''}."
            for reason, counted in self._left_out.items()
            if (keys := +counted)
        ]

    def _change(self, key: str, said: list[Said], is_list: bool, old: list[Stored]) -> tuple[str, list[Stored]]:
        """How to write which values: "single", "append", or "respell" for a list that becomes text."""
        is_ours = self._names.writer == LSCR
        keeps_list = self._names.keeps_list(key, said[0][0]) and (is_ours or is_list or not old)
        if not keeps_list:  # the last value wins, as with the tool itself
            new = self._missing(said[::-1], old)
            kept = [] if old else new[:1]
            self._left_out[_ONE_VALUE][key] += len(new) - len(kept)
            return "single", kept
        new = self._missing(said, old)
        types = {value.type for value in old + new}
        if is_ours and new and len(types) > 1 and types <= {"STRING", *SYNTAX_OF_TYPE}:
            return "respell", [value.as_text() for value in old + new]
        kept = [value for value in new if value.type == (old or new)[0].type]
        self._left_out[_ONE_TYPE][key] += len(new) - len(kept)
        return "single" if is_ours and not old and len(kept) == 1 else "append", kept

    def _missing(self, said: Sequence[Said], old: list[Stored]) -> list[Stored]:
        layout = self._names.layout
        if len(said) == 1 and not old:
            return [layout.stored(said[0][1], said[0][0], self._names.writer)]
        had = set(map(self._identity, old))
        new = {}
        for predicate, literal in said:
            forms = layout.forms(literal, predicate)
            if had.isdisjoint(map(self._identity, forms)):
                new[self._identity(forms[0])] = forms[0]
        return list(new.values())

    def _identity(self, value: Stored) -> Meaning | Stored:
        """What two values share if one of them is enough."""
        meaning = self._names.layout.meaning(value)
        # Our tags are in lower case, so bob@ABC is plain text. A huge integer's meaning is not exact.
        is_tagged = meaning.kind.startswith("@") and self._names.writer == LSCR
        is_huge = meaning.kind == "number" and meaning.form == 1 and isinstance(meaning.value, float)
        return value if is_tagged or is_huge else meaning


def _stored(type_: str, text: str) -> Stored:
    type_ = type_.removesuffix(" NOT NULL")
    return Stored(type_, text.partition("[")[0] if type_ == "ZONED DATETIME" else text)  # less the name of its zone


def _parameter(value: Stored) -> object:
    """Times stay text, as Neo4j reads nanoseconds and Python does not."""
    if value.type == "BOOLEAN":
        return value.text == "true"
    return {"INTEGER": int, "FLOAT": float}.get(value.type, str)(value.text)
