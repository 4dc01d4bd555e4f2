import pytest


@pytest.fixture
def write(tmp_path):
    def file(name, content):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return file


@pytest.fixture
def load(kg, write):
    """Load texts, in one command, as tables of relationships."""

    def tables(*texts, **flags):
        files = [write(f"table{at}.csv", text) for at, text in enumerate(texts, 1)]
        return kg.load(files, **{"from_": "from", "to": "to", "type": "T", "create_nodes": True} | flags)

    return tables


@pytest.fixture
def stored(db):
    """Each relationship's ends and, in the order of their names, its values. Times are given as Cypher writes them."""

    def relationships():
        rows = db(
            "MATCH (a)-[r]->(b) RETURN coalesce(a._id, a.id), coalesce(b._id, b.id), "
            "[key IN keys(r) | [key, CASE WHEN valueType(r[key]) =~ '(DATE|LOCAL|ZONED|DURATION).*' THEN toString(r[key]) ELSE r[key] END]]"
        )
        return sorted(((start, end, *(value for _, value in sorted(values))) for start, end, values in rows), key=repr)

    return relationships
