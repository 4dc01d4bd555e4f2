"""Small pieces of Cypher, and the parameters of one selector."""

TRUE, FALSE = "true", "false"


class Parameters:
    def __init__(self, prefix: str) -> None:
        self.values: dict[str, object] = {}
        self._prefix = prefix

    def __call__(self, value: object) -> str:
        """The Cypher for `value`. Equal text shares one parameter."""
        same = (name for name, known in self.values.items() if isinstance(value, str) and known == value)
        name = next(same, f"{self._prefix}_{len(self.values)}")
        self.values[name] = value
        return f"${name}"


def all_of(tests: list[str]) -> str:
    return FALSE if FALSE in tests else " AND ".join(test for test in tests if test != TRUE) or TRUE


def any_of(tests: list[str]) -> str:
    kept = [test for test in tests if test != FALSE]
    return (kept[0] if len(kept) == 1 else f"({' OR '.join(kept)})") if kept else FALSE


def let(variable: str, value: str, result: str) -> str:
    """`result`, with a name for `value`. Cypher has no plainer way to say so inside an expression."""
    return f"head([{variable} IN [{value}] | {result}])"


def case(*branches: tuple[str, str], otherwise: str | None = None) -> str:
    whens = " ".join(f"WHEN {test} THEN {result}" for test, result in branches)
    return f"CASE {whens}{f' ELSE {otherwise}' if otherwise else ''} END"
