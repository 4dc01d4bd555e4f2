"""Whatever is in a file and is not stored is named in the report. Every format tells this one place."""

from collections import defaultdict

_NAMES_IN_A_WARNING = 10
_NAMES_OF_A_KIND = 1000


class Unread:
    def __init__(self) -> None:
        self._names: dict[tuple[str, str, str | None], dict[str, None]] = defaultdict(dict)

    def add(self, place: str, what: str = "", name: str = "", *, why: str | None = "") -> None:
        """The key, element or line `name` of a file, or else the file. With `why=None` it holds no data."""
        names = self._names[place, what, why]
        if len(names) < _NAMES_OF_A_KIND:
            names[name] = None

    def listed(self) -> list[str]:
        return [
            f"{place}: {what} {name}" if what else place
            for (place, what, _), names in self._names.items()
            for name in names
        ]

    def warnings(self) -> list[tuple[str, object]]:
        """Of the parts that may hold data, each with its topic."""
        found: list[tuple[str, object]] = []
        for (place, what, why), names in self._names.items():
            if why is None:
                continue
            some = ", ".join(list(names)[:_NAMES_IN_A_WARNING]) + (" and more" * (len(names) > _NAMES_IN_A_WARNING))
            whose = f"{place}: the {what}s {some} are" if len(names) > 1 else f"{place}: the {what} {some} is"
            text = f"{whose if what else f'{place} is'} passed over{why and ', since '}{why}."
            is_alone = not what and len(found) < _NAMES_IN_A_WARNING
            found.append((text, place if is_alone else (what, some, why)))
        return found
