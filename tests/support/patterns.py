"""Random patterns, conditions and writes over a few names in several scripts."""

import re

from neo4j.exceptions import ClientError

LABELS = ["A", "खाता", "`b c`", "ราคา€"]
TYPES = ["T", "ΣΧΕΣΗ"]
NUMBERS = ["p", "ชื่อ", "e\u0301", "latitude"]
PARAMS = {"one": 1, "key": "p", "labels": ["A"], "list": [0, 2], "map": {"k": 1}, "day": "2020-01-02"}

# Tests of one node or relationship, V. K is a key of a number, N a number, L a label and T a type.
_OF_EITHER = [
    "V.K = N",
    "V.K >= $one",
    "V.K IS NULL",
    "V.K IN $list",
    "V.K IS :: INTEGER NOT NULL",
    "V.K + V.K > N",
    "V.\\u0070 < 0x2",
    "abs(V.K - 1) < .5e0",
    "coalesce(V.K, V.K, 0) = $map.k",
    "V[$key] = N",
    "V['p'] = N",
    "[V][0].K = N",
    "{a: V}.a.K = N",
    "head([V])[$key] = N",
    "V{.K} = V{.K}",
    "V{.*}.K = N",
    "properties(V).K = N",
    "size(keys(V)) % 2 = 0",
    "'p' IN keys(V)",
    "any(k IN keys(V) WHERE k STARTS WITH 'l')",
    "toLower(V.name) = 'a'",
    "V.name =~ '[ab]'",
    "V.name STARTS WITH 'A'",
    "V.list[0] = N",
    "N IN V.list",
    "size([i IN V.list WHERE i > V.K | i]) > 0",
    "reduce(sum = 0, i IN V.list | sum + i) > N",
    "CASE V.K WHEN 1 THEN V.name = 'A' ELSE V.K = N END",
    "date({year: 2020, month: 1, day: 1 + coalesce(V.K, 0)}) >= date($day)",
    "date({year: 2020 + coalesce(V.K, 0)}) < date({timeZone: 'Z'})",
]
_OF_A_NODE = [
    "V:L",
    "V:L|L",
    "V:!L",
    "EXISTS { MATCH (V:$any($labels)) }",
    "'A' IN labels(V)",
    "size(labels(V)) > 2",
    "point.distance(point(V), point({latitude: 1, longitude: 0})) < 1000",
    "(V)-[:T]->(:L)",
    "(V)<\u2014[:T]\u2014({K: N})",
    "COUNT { (V)--() } > 4",
    "COUNT { (V)-[:!GO]->() } = N",
    "COUNT { (:L) } % 2 = 0",
    "COUNT { () } % 2 = 0",
    "EXISTS { (V)-[:T]-(n)-[e:T]->(m) WHERE m.K = N OR e.K = N }",
    "EXISTS { MATCH (n:L) WHERE n.K > V.K }",
    "EXISTS { (V)-[:T]->(n) WHERE EXISTS { (n)-[:T]-(:L) } }",
    "N IN COLLECT { MATCH (V)-[:T*1..2]->(n) RETURN n.K }",
    "N IN [(V)-[:T]-(n) WHERE n:L | n.K]",
    "any(n IN [(V)-[:T]->(m) | m] WHERE EXISTS { (n)-[:T]->({K: N}) })",
]
_OF_A_RELATIONSHIP = [
    "endNode(V).K = N",
    "endNode(V):L",
    "type(V) = 'GO'",
    "EXISTS { ()-[V]->()-[:T]->(:L) }",
    "COUNT { ()-[:T]->() } % 2 = 0",
]
_IN_CYPHER_25 = ["s\"{V.name}-{V.K}\" = 'A-1'", "coll.max(V.list) = N", "V.K IN$list", "property_exists(V, p)"]
_PATTERNS = [
    "(x) WHERE X",
    "(x:L) WHERE X",
    "(x:L|L WHERE X)",
    "(x:!L {K: N})",
    "(x:Doc) WHERE toLower(x.code) = 'm' OR X",
    "(x)<-[:T]-(:L {K: $one}) WHERE X",
    "(x)-[:T]-(y) WHERE X AND Y",
    "(y WHERE Y)-[:T]->{1,2}(x)",
    "(x)-[:T]->+(y) WHERE Y",
    "(x) ((a)-[:T]-(b) WHERE a.K <= b.K){1,2} (y:L)",
    "(x)-[r:T]->() WHERE R",
    "(x:L), (y:L) WHERE x.K = y.K AND X",
    "(x:N) MATCH (x)-[:T]-(y) WHERE Y",
    "(x:N) OPTIONAL MATCH (x)-[:T]->(y) WITH x, count(y) AS many WHERE many = 1 OR X",
    "(x:N) WHERE X WITH x ORDER BY x.K, x.id LIMIT 3",
    "(y:L) CALL (y) { MATCH (y)-[:T]-(n) RETURN n AS x } WITH x WHERE X",
    "(x:N) UNWIND x.list AS item WITH x, item WHERE item = x.K",
]
_PATTERNS_IN_CYPHER_25 = ["(x:N) LET v = x.K FILTER v = 1 OR X", "REPEATABLE ELEMENTS (x)-[:T]-{2}(y) WHERE Y"]
_WRITES = [
    "MATCH (x:N {id: $a}) SET x.K = $value",
    "MATCH (x:N {id: $a}) SET x.K = $value",
    "MATCH (x:N {id: $a}) SET x.name = $name",
    "MATCH (x:N {id: $a}) SET x.list = [N, N]",
    "MATCH (x:N {id: $a}) SET x:L",
    "MATCH (x:N {id: $a}) REMOVE x:L",
    "MATCH (a:N {id: $a}), (b:N {id: $b}) CREATE (a)-[:T {K: N}]->(b)",
    "MATCH (:N {id: $a})-[r:T]-() WITH r LIMIT 1 DELETE r",
    "MATCH (:N {id: $a})-[r]-() SET r.K = $value",
    "MATCH (:N {id: $a})-[r]-() SET r.name = $name, r.list = [N]",
    "CREATE ({latitude: 2, longitude: 0})",
    "CREATE (x:L {latitude: 2, longitude: 0}) SET x.K = N",
    "MATCH (x:N {id: $a}) DETACH DELETE x WITH count(*) AS gone MATCH (s:Start), (e:End) "
    "CREATE (s)-[:GO]->(:N {id: $a, code: $a, latitude: 0, longitude: 0})-[:GO]->(e)",
]


def speaks_cypher_25(db):
    try:
        return db.value("LET it = true RETURN it")
    except ClientError:
        return False


class Generator:
    def __init__(self, random, nodes, cypher_25):
        self.random, self.nodes, self.cypher_25 = random, nodes, cypher_25

    def pattern(self):
        return self._filled(self.random.choice(_PATTERNS + _PATTERNS_IN_CYPHER_25 * self.cypher_25))

    def substructure(self):
        """Hops around x, most of them of the forms that the search tests itself, or just beside those."""
        self._names = []
        choice = self.random.choice
        shapes = ["{0}", "{0}", "{0}", "{0}, {1}", "{0} MATCH {1}", "(x:N)", "(x:N)", "(x)"]
        text = choice(shapes).format(self._path("x", choice([1, 1, 2])), self._path("x", 1))
        named = [name for name in ("x", *self._names) if re.search(rf"\b{name}\b", text)]
        tests = [self._test(choice(named), 2, named) for _ in range(choice([0, 0, 1, 1, 2]) or len(named) == 1)]
        text += f" WHERE {choice([' AND ', ' AND ', ' OR ']).join(tests)}" if tests else ""
        return self._filled(text + choice([""] * 7 + [" WITH x, count(*) AS rows WHERE rows > N"]))

    def _name(self, letter):
        self._names.append(f"{letter}{len(self._names)}")
        return self._names[-1]

    def _path(self, start, most):
        choice = self.random.choice
        text = f"({start}{choice(['', '', '', ':L'])})"
        for _ in range(self.random.randint(1, most)):
            hop = (
                choice(["", self._name("e")])
                + choice([":T", ":T", ":T|T", "", ":!GO"])
                + choice([""] * 9 + [" {K: N}"])
            )
            far = choice(["", *[self._name("n")] * 6, start]) + choice([""] * 4 + [":L", ":N {id: $who}", " {K: $one}"])
            left, right = choice([("-", "->"), ("<-", "-"), ("-", "-")])
            text = choice([f"{text}{left}[{hop}]{right}({far})"] * 3 + [f"({far}){left}[{hop}]{right}{text}"])
        return text

    def _test(self, name, depth, named):
        choice, kind = self.random.choice, self.random.random()
        if kind < 0.08:
            return f"{name}.K <= {choice(named)}.K"
        if kind < 0.35 or not depth or name.startswith("e"):
            return choice(
                [
                    f"{name}.K >= N",
                    f"{name}.K IS NULL",
                    f"NOT {name}.K = $one",
                    f"{name}.K * 1.5 - 1 < 1",
                    f"{name}.K % 2 = N",
                ]
            )
        path = self._path(name, choice([1, 1, 1, 2]))
        inner = [each for each in self._names if re.search(rf"\b{each}\b", path)] or [name]
        where = choice(["", f" WHERE {self._test(choice(inner), depth - 1, named + inner)}"])
        if kind < 0.7:
            return f"{choice(['', '', 'NOT '])}EXISTS {{ {choice(['', 'MATCH '])}{path}{where} }}"
        sides = [f"COUNT {{ {path}{where} }}", choice(["N", "N", "$one", "1.5", "-1", "null"])]
        self.random.shuffle(sides)
        return f" {choice(['=', '<>', '<', '<=', '>', '>='])} ".join(sides)

    def condition(self, variable):
        tests = (
            _OF_EITHER + (_OF_A_RELATIONSHIP if variable == "r" else _OF_A_NODE) * 2 + _IN_CYPHER_25 * self.cypher_25
        )
        shape = self.random.choice(["{}", "{}", "NOT ({})", "{} AND {}", "({} OR {})", "(({}) XOR ({}))"])
        return self._filled(shape.format(*self.random.sample(tests, 2)), variable)

    def write(self):
        choice = self.random.choice
        values = {"a": choice(self.nodes), "b": choice(self.nodes), "value": choice([0, 1, 2, None])}
        text = choice(_WRITES)
        if values["value"] is None:  # point(x) fails without it
            text = text.replace(".K =", ".p =")
        return self._filled(text), values | {"name": choice(["A", "a", "b", None])}

    def _filled(self, template, variable=""):
        choices = {"V": [variable], "K": NUMBERS, "L": LABELS, "T": TYPES, "N": "012"}

        def fill(found):
            letter = found[0]
            return self.random.choice(choices[letter]) if letter in choices else self.condition(letter.lower())

        # `:N` is the label that every observed node has.
        return re.sub(r"(?<![\w'])(?:[VKLTXYR]|(?<!:)N)(?![\w'])", fill, template)
