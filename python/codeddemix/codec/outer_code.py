"""One class's outer code, and belief propagation on it."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core, checks
from ..scheme import Scheme, SchemeSource
from . import tables
from .codebook import codebook, codes_of
from .words import WordFormat

_SPARE_ROOTS = 10
_LIST_PER_USER = 4


class OuterCode:
    """The parity checks that join a codeword's sections. Any number of threads may share one.

    A table has a value for each entry of a section.

    Attributes:
        sections: Symbols in a codeword. The first `information_sections` decide the others.
        section_size: Entries in a section, which are the elements of the field GF(2^section_bits).
        equations: For each parity check, its pairs of section and coefficient. In a codeword, the
            products of those symbols and coefficients have an exclusive or of 0.
    """

    def __init__(self, scheme: SchemeSource, user_class: int = 0) -> None:
        self.scheme = Scheme.load(scheme)
        self.user_class = self.scheme.class_index(user_class)
        about = self.scheme.classes[self.user_class]
        self.sections, self.information_sections = about.sections, about.information_sections
        self.section_size = 1 << about.section_bits
        # The parts have the same equations, and differ in their hashes.
        self._parts = [
            codebook(self.scheme).code(index) for index in codes_of(self.scheme, self.user_class)
        ]
        self._code = self._parts[0]
        self.equations = tuple(tuple(terms) for terms in self._code.equations())
        self._nodes = [
            _core.CheckNode(about.section_bits, [coefficient for _, coefficient in terms])
            for terms in self.equations
        ]
        self._format = WordFormat(self.scheme, self.user_class)

    def __reduce__(self) -> tuple[type["OuterCode"], tuple[Scheme, int]]:
        return type(self), (self.scheme, self.user_class)

    def multiply(self, a: int, b: int) -> int:
        """The product of two elements of the field."""
        last = self.section_size - 1
        return self._code.multiply(checks.integer("a", a, 0, last), checks.integer("b", b, 0, last))

    def encode(self, information: ArrayLike) -> NDArray[np.int64]:
        """int[information_sections], followed by the parities that they give."""
        shape = (self.information_sections,)
        known = tables.symbols("information", information, shape, self.section_size)
        return np.array(self._code.symbols(known.tolist()), np.int64)

    def bin(self, symbols: ArrayLike, part: int = 0) -> int | None:
        """The bin of int[sections], or None if a parity or a check bit is wrong."""
        code = self._parts[checks.integer("part", part, 0, len(self._parts) - 1)]
        word = tables.symbols("symbols", symbols, (self.sections,), self.section_size).tolist()
        information = word[: self.information_sections]
        found = code.bin_of(information)
        return found if found >= 0 and code.symbols(information) == word else None

    def payload(self, symbols: ArrayLike) -> bytes | None:
        """The payload whose `Codeword.symbols` these are, or None if there is none.

        They are int[parts, sections] or, for a class of one part, also int[sections].
        """
        shape = (len(self._parts), self.sections)
        words = tables.symbols("symbols", np.atleast_2d(symbols), shape, self.section_size)
        if any(self.bin(word, part) is None for part, word in enumerate(words)):
            return None
        options = words[:, None, : self.information_sections].tolist()
        return next((payload for payload, _ in self._format.join(options)), None)

    def check_messages(self, check: int, weights: ArrayLike) -> NDArray[np.float32]:
        """What one parity check tells each of its sections, given what the others tell it.

        `weights` has a table for each term of `equations[check]`, at any scale. So has the result,
        in which each table has mean 1, no value is under 0.001, and two digits are significant.
        A table of zeros says nothing.
        """
        index = checks.integer("check", check, 0, len(self.equations) - 1)
        shape = (len(self.equations[index]), self.section_size)
        scaled = _scaled(tables.weights("weights", weights, shape))
        return self._nodes[index].messages(scaled).reshape(shape)

    def propagate(self, weights: ArrayLike) -> NDArray[np.float32]:
        """A round of belief propagation on float[sections, section_size], at any scale.

        For each section it returns the product of its checks' messages, as a table of sum 1. That
        is what the other sections say of it, and leaves out its own weights.
        """
        scaled = _scaled(tables.weights("weights", weights, (self.sections, self.section_size)))
        product = np.ones_like(scaled)
        for node, terms in zip(self._nodes, self.equations, strict=True):
            sections = [section for section, _ in terms]
            messages = node.messages(scaled[sections]).reshape(len(terms), -1)
            for section, message in zip(sections, messages, strict=True):
                product[section] *= message
                product[section] /= product[section].sum()
        return product

    def stitch(
        self, beliefs: ArrayLike, users: float
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Joins likely entries into words that meet every parity check, as the paper does.

        Args:
            beliefs: float[sections, section_size], the probability that each entry is in use.
            users: About how many words there are. More or fewer may be found.

        Returns:
            The words, best first, as int[count, sections], and the mean log belief of each.
        """
        values = tables.weights("beliefs", beliefs, (self.sections, self.section_size))
        count = math.ceil(checks.number("users", users, 0, 1e6))
        roots = count + _SPARE_ROOTS
        found = _core.stitch(self._code, values, roots, _LIST_PER_USER * count + _SPARE_ROOTS)
        found.sort(key=lambda pair: -pair[1])
        words = np.array([self._code.symbols(word) for word, _ in found], np.int64)
        return words.reshape(-1, self.sections), np.array([score for _, score in found])


def _scaled(weights: NDArray[np.float32]) -> NDArray[np.float32]:
    """Each table with a peak of 1, so that no scale can overflow or underflow the transforms."""
    peaks = weights.max(axis=1, keepdims=True)
    return np.divide(weights, peaks, out=np.ones_like(weights), where=peaks > 0)
