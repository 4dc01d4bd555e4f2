"""A generator of LUBM-shaped graphs, in the layout that `lscr load` gives RDF."""

from collections.abc import Iterator
from random import Random

NAMESPACE = "http://swat.cse.lehigh.edu/onto/univ-bench.owl#"

_RANKS = {  # how many in a department, and how many publications each
    "FullProfessor": ((7, 10), (15, 20)),
    "AssociateProfessor": ((10, 14), (10, 18)),
    "AssistantProfessor": ((8, 11), (5, 10)),
    "Lecturer": ((5, 7), (0, 5)),
}
_DEGREES = ("undergraduateDegreeFrom", "mastersDegreeFrom", "doctoralDegreeFrom")


class Lubm:
    def __init__(self, universities: int, seed: int = 0) -> None:
        self.nodes: list[dict[str, str]] = []
        self.edges: list[tuple[int, str, int]] = []
        self._random = Random(seed)
        self._universities: dict[int, int] = {}
        for number in range(universities):
            self.nodes[self._university(number)]["ub__name"] = f"University{number}"
            for department in self._some(15, 25):
                self._department(number, department)

    def _some(self, least: int, most: int) -> range:
        return range(self._random.randint(least, most))

    def _node(self, uri: str, kind: str, **properties: str) -> int:
        named = {f"ub__{key}": value for key, value in properties.items()}
        self.nodes.append({"uri": uri, ":LABEL": f"Resource;ub__{kind}", **named})
        return len(self.nodes) - 1

    def _link(self, start: int, name: str, *ends: int) -> None:
        self.edges += [(start, f"ub__{name}", end) for end in ends]

    def _university(self, number: int) -> int:
        if number not in self._universities:
            self._universities[number] = self._node(f"http://www.University{number}.edu", "University")
        return self._universities[number]

    def _department(self, university: int, number: int) -> None:
        random, host = self._random, f"Department{number}.University{university}.edu"
        department = self._node(f"http://www.{host}", "Department", name=f"Department{number}")
        self._link(department, "subOrganizationOf", self._university(university))

        def people(kind: str, numbers: range, relation: str) -> Iterator[int]:
            for name in (f"{kind}{each}" for each in numbers):
                contact = {"emailAddress": f"{name}@{host}", "telephone": "xxx-xxx-xxxx"}
                person = self._node(f"http://www.{host}/{name}", kind, name=name, **contact)
                self._link(person, relation, department)
                yield person

        courses: dict[str, list[int]] = {"Course": [], "GraduateCourse": []}
        publications: list[int] = []
        faculty = {rank: list(people(rank, self._some(*size), "worksFor")) for rank, (size, _) in _RANKS.items()}
        for rank, person in ((rank, person) for rank, staff in faculty.items() for person in staff):
            if rank != "Lecturer":
                self.nodes[person]["ub__researchInterest"] = f"Research{random.randrange(30)}"
            for degree in _DEGREES:
                self._link(person, degree, self._university(random.randrange(1000)))
            for kind, taught in courses.items():
                for _ in self._some(1, 2):
                    name = f"{kind}{len(taught)}"
                    taught.append(self._node(f"http://www.{host}/{name}", kind, name=name))
                    self._link(person, "teacherOf", taught[-1])
            for name in (f"Publication{each}" for each in self._some(*_RANKS[rank][1])):
                publications.append(self._node(f"{self.nodes[person]['uri']}/{name}", "Publication", name=name))
                self._link(publications[-1], "publicationAuthor", person)
        self._link(random.choice(faculty["FullProfessor"]), "headOf", department)
        for group in self._some(10, 20):
            uri = f"http://www.{host}/ResearchGroup{group}"
            self._link(self._node(uri, "ResearchGroup"), "subOrganizationOf", department)

        def advisor() -> int:
            return random.choice(faculty[random.choice(list(_RANKS)[:3])])

        staff = sum(map(len, faculty.values()))
        for student in people("UndergraduateStudent", self._some(8 * staff, 14 * staff), "memberOf"):
            self._link(student, "takesCourse", *random.sample(courses["Course"], random.randint(2, 4)))
            if random.random() < 0.2:
                self._link(student, "advisor", advisor())
        graduates = list(people("GraduateStudent", self._some(3 * staff, 4 * staff), "memberOf"))
        for student in graduates:
            self._link(student, "takesCourse", *random.sample(courses["GraduateCourse"], random.randint(1, 3)))
            self._link(student, "advisor", advisor())
            self._link(student, _DEGREES[0], self._university(random.randrange(1000)))
            for publication in random.sample(publications, random.randint(0, 5)):
                self._link(publication, "publicationAuthor", student)
        random.shuffle(graduates)
        teaching = min(random.randint(len(graduates) // 5, len(graduates) // 4), len(courses["Course"]))
        for student, course in zip(graduates, random.sample(courses["Course"], teaching), strict=False):
            self.nodes[student][":LABEL"] += ";ub__TeachingAssistant"
            self._link(student, "teachingAssistantOf", course)
        for student in graduates[teaching:][: random.randint(len(graduates) // 4, len(graduates) // 3)]:
            self.nodes[student][":LABEL"] += ";ub__ResearchAssistant"


def _any(pattern: str) -> str:
    return f"EXISTS {{ {pattern} }}"


PAPERS_CONSTANTS = {
    "interest": "Research12",
    "rank": "AssociateProfessor",
    "student": "UndergraduateStudent",
    "course": "Course",
    "name": "GraduateStudent4",
    "email": "FullProfessor0@Department0.University0.edu",
}


def drawn_constants(universities: int) -> Iterator[dict[str, str]]:
    """No text comes twice, but for S3, whose constants are classes. There are only 30 research interests."""
    random = Random(0)
    names, professors = random.sample(range(90), 30), random.sample(range(universities * 15 * 7), 30)
    for at, interest in enumerate(random.sample(range(30), 30)):
        student, course = (("UndergraduateStudent", "Course"), ("GraduateStudent", "GraduateCourse"))[at % 2]
        university, (department, professor) = professors[at] // 105, divmod(professors[at] % 105, 7)
        yield {
            "interest": f"Research{interest}",
            "rank": list(_RANKS)[at % 3],
            "student": student,
            "course": course,
            "name": f"GraduateStudent{names[at]}",
            "email": f"FullProfessor{professor}@Department{department}.University{university}.edu",
        }


def constraints(constants: dict[str, str], *, as_parameters: bool = False) -> dict[str, tuple[str, str]]:
    """The paper's S1 to S5: the SPARQL, and the same condition as someone who writes Cypher would put it."""
    interest, rank, student, course, name, email = (constants[key] for key in PAPERS_CONSTANTS)

    def has(key: str, constant: str) -> str:
        return f"x:Resource AND x.ub__{key} = " + (f"${constant}" if as_parameters else f"'{constants[constant]}'")

    of_a_graduate = (
        "(x)-[:ub__takesCourse]->()",
        "(x)-[:ub__advisor]->(y)-[:ub__teacherOf]->(), (y)-[:ub__worksFor]->()",
        "(x)-[:ub__memberOf]->()-[:ub__subOrganizationOf]->()",
    )
    return {
        "S1": (f"?x ub:researchInterest '{interest}'", has("researchInterest", "interest")),
        "S2": (
            f"?x ub:researchInterest '{interest}'. ?x rdf:type ub:{rank}",
            f"x:ub__{rank} AND {has('researchInterest', 'interest')}",
        ),
        "S3": (
            f"?x rdf:type ub:{student}. ?x ub:takesCourse ?y. ?y rdf:type ub:{course}",
            f"x:ub__{student} AND " + _any(f"(x)-[:ub__takesCourse]->(:ub__{course})"),
        ),
        "S4": (
            f"?x ub:name '{name}'. ?x ub:takesCourse ?y1. ?x ub:advisor ?y2. ?x ub:memberOf ?y3. "
            "?z1 ub:takesCourse ?y1. ?y2 ub:teacherOf ?z2. ?y2 ub:worksFor ?z3. ?y3 ub:subOrganizationOf ?z4",
            " AND ".join([has("name", "name"), *map(_any, of_a_graduate)]),
        ),
        "S5": (
            f"?x ub:emailAddress '{email}'. ?x ub:undergraduateDegreeFrom ?y1. "
            "?x ub:mastersDegreeFrom ?y2. ?x ub:doctoralDegreeFrom ?y3",
            " AND ".join([has("emailAddress", "email"), *(_any(f"(x)-[:ub__{each}]->()") for each in _DEGREES)]),
        ),
    }


CONSTRAINTS = constraints(PAPERS_CONSTANTS)
