"""The words of tables, from one file for each language in resources/vocabulary. docs/headings.md has their format."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from ...installation import RESOURCES
from ...network.instrument import MODEL_UNITS
from ...network.kinds.catalogue import BOOK_KINDS

ENGLISH = "en"
# A lower rank wins. The documented name has 0, and the synonyms that were always known have 1.
SYNONYM, WEAK = 2, 10
FOREIGN = 2  # added to the rank of a name that is not in the table's own language
SHORTEST_FOREIGN = 3  # letters; a shorter name means too many things to count outside its own language
_SIGNS = str.maketrans(
    {
        **dict.fromkeys("δ∆", "d"),
        **dict.fromkeys("′’´`‘", "'"),
        **dict.fromkeys("″”“", '"'),
        **{"−": "-", "–": "-", "ł": "l", "đ": "d", "№": "no"},
    }
)
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


class Name(NamedTuple):
    meaning: str
    rank: int
    language: str

    def rank_in(self, language: str) -> int:
        return self.rank + FOREIGN * (self.language != language and 0 < self.rank < WEAK)


@lru_cache(maxsize=20_000)
def key_of(text: str) -> str:
    """Without letter case, spaces, punctuation or accents. Mere signs stay, and so does the accent of É or à."""
    if text.isascii() and (key := text.replace(" ", "").replace("_", "")).isalnum():
        return key.lower()
    plain = re.sub(r"\bn[°º]", "no", unicodedata.normalize("NFC", text).casefold().translate(_SIGNS))
    key = re.sub(r"[\W_]+", "", plain) or "".join(plain.split())
    if key.isascii() or len(key) < SHORTEST_FOREIGN:
        return key
    return "".join(letter for letter in unicodedata.normalize("NFKD", key) if not unicodedata.combining(letter))


class Vocabulary:
    """The names that the meanings of one sort of table go by."""

    def __init__(self, *sections: str, documented: Iterable[str] = ()) -> None:
        """A meaning in `documented` goes by its own name, unless the files give that name to another."""
        self._sections, self._documented = sections, tuple(documented)

    @cached_property
    def names(self) -> Mapping[str, list[Name]]:
        """By key."""
        names: dict[str, list[Name]] = defaultdict(list)
        for section in self._sections:
            for key, name in _files()[section]:
                names[key].append(name)
        for meaning in self._documented:
            if not any(name.rank == 0 for name in names[key_of(meaning)]):
                names[key_of(meaning)].append(Name(meaning, 0, ENGLISH))
        return dict(names)

    @cached_property
    def meanings(self) -> tuple[str, ...]:
        listed = (name.meaning for section in self._sections for _, name in _files()[section])
        return tuple(dict.fromkeys((*listed, *self._documented)))

    def ranks(self, key: str, language: str) -> dict[str, int]:
        """For each meaning that the key may have in a table of that language."""
        ranks: dict[str, int] = {}
        for name in self.names.get(key, ()):
            if name.language in (ENGLISH, language) or len(key) >= SHORTEST_FOREIGN:
                ranks[name.meaning] = min(name.rank_in(language), ranks.get(name.meaning, 1000))
        return ranks

    def meaning(self, text: str, language: str = ENGLISH) -> str:
        """The likeliest; empty for none."""
        ranks = self.ranks(key_of(text), language)
        return min(ranks, key=ranks.__getitem__, default="")


POINTS = Vocabulary("points")
OBSERVATIONS = Vocabulary("observations")
READINGS = Vocabulary("readings", documented=[kind.label for kind in BOOK_KINDS])
BOOK = Vocabulary("observations", "readings", documented=[kind.label for kind in BOOK_KINDS])
COVARIANCES = Vocabulary("covariances")
CONDITIONS = Vocabulary("conditions")
INSTRUMENT_MODELS = Vocabulary("instrument models", documented=MODEL_UNITS)
RESULTS = Vocabulary("results", "points")  # a table of adjusted points
UNITS = Vocabulary("units")
CORRECTIONS = ("prism_constant", "ppm", "temperature", "pressure")  # meanings of OBSERVATIONS
OF_COLUMNS = (POINTS, BOOK, COVARIANCES, CONDITIONS, INSTRUMENT_MODELS)


@cache
def words(sort: str, language: str = ENGLISH) -> frozenset[str]:
    """The keys of one line of [words], from every language. A single foreign letter counts only in its own."""
    shortest = 2 if sort in ("yes", "no") else SHORTEST_FOREIGN
    return frozenset(
        key
        for key, name in _files()["words"]
        if name.meaning == sort and (name.language in (ENGLISH, language) or len(key) >= shortest)
    )


def language_of(headings: Iterable[str]) -> str:
    """The one that explains most of them. Hz, dh and the like are written everywhere, and are no sign of English."""
    scores: dict[str, float] = defaultdict(float, {ENGLISH: 0.75})
    for key in {key_of(re.sub(r"[(\[].*", "", heading[:100]) or heading) for heading in headings}:
        is_short = len(key) < SHORTEST_FOREIGN
        for language in {name.language for own in (POINTS, BOOK) for name in own.names.get(key, ())}:
            scores[language] += 1.0 if not is_short else 0.5 * (language != ENGLISH)
    scores[ENGLISH] = max(0.75, scores[ENGLISH] - 0.75)
    return max(sorted(scores, key=lambda language: (language != ENGLISH, language)), key=scores.__getitem__)


@cache
def _files() -> Mapping[str, list[tuple[str, Name]]]:
    """Each section's keys and names, English first."""
    sections: dict[str, list[tuple[str, Name]]] = defaultdict(list)
    for path in sorted((RESOURCES / "vocabulary").glob("*.txt"), key=lambda path: (path.stem != ENGLISH, path.stem)):
        section = ""
        for line in map(str.strip, path.read_text(encoding="utf-8").splitlines()):
            if line.startswith("["):
                section = line.strip("[]")
            elif line and not line.startswith("#"):
                sections[section] += _names(line, path.stem)
    return sections


def _names(line: str, language: str) -> Iterator[tuple[str, Name]]:
    meaning, _, tiers = map(str.strip, line.partition("="))
    for tier, listed in enumerate(tiers.split("|"), 0 if language == ENGLISH else SYNONYM):
        for place, text in enumerate(filter(None, map(str.strip, listed.split(",")))):
            rank = WEAK + place if text.startswith("?") else min(tier, SYNONYM)
            name = Name(meaning, rank, language)
            yield key_of(text), name
            if len(text) >= SHORTEST_FOREIGN and not text.isascii():
                yield key_of(text.lower().translate(_UMLAUTS)), name
