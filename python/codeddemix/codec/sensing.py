"""One group's sensing matrix, as a fast operator."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core, checks
from ..scheme import Scheme, SchemeSource
from . import tables
from .codebook import codebook

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


class Sensing:
    """The paper's matrix A for one of `scheme.groups`. Any number of threads may share one.

    It has a column for each entry of each section. Columns have unit norm (on average, if the
    scheme's matrices are Gaussian). SciPy's solvers accept it as it is, with the state flattened.

    Attributes:
        state_shape: The number of sections, and the number of entries in each.
        shape: The matrix's rows, which is `scheme.data_length`, and its columns.
        amplitude: What a user at gain 1 multiplies each of its columns by.
    """

    dtype = np.dtype(np.float32)

    def __init__(self, scheme: SchemeSource, group: int = 0) -> None:
        self.scheme = Scheme.load(scheme)
        self.group = checks.integer("group", group, 0, len(self.scheme.groups) - 1)
        about = self.scheme.groups[self.group]
        user_class = self.scheme.classes[about.user_class]
        self.state_shape = (user_class.sections, 1 << user_class.section_bits)
        self.shape = (self.scheme.data_length, user_class.sections << user_class.section_bits)
        self.amplitude = about.amplitude
        self._codebook = codebook(self.scheme)

    def __reduce__(self) -> tuple[type["Sensing"], tuple[Scheme, int]]:
        return type(self), (self.scheme, self.group)

    def forward(self, state: ArrayLike) -> NDArray[np.float32]:
        """The columns, weighted by float[sections, entries] and summed: float32[data_length]."""
        values = tables.real("state", state, self.state_shape)
        return _core.forward(self._codebook, self.group, values)

    def adjoint(self, residual: ArrayLike) -> NDArray[np.float32]:
        """Each column's inner product with float[data_length]: float32[sections, entries]."""
        values = tables.real("residual", residual, self.shape[:1])
        return _core.adjoint(self._codebook, self.group, values).reshape(self.state_shape)

    def matvec(self, state: ArrayLike) -> NDArray[np.float32]:
        """`forward` of a flattened state."""
        values = tables.real("state", np.ravel(state), self.shape[1:])
        return _core.forward(self._codebook, self.group, values)

    def rmatvec(self, residual: ArrayLike) -> NDArray[np.float32]:
        """`adjoint`, flattened."""
        return self.adjoint(np.ravel(residual)).ravel()

    def as_linear_operator(self) -> "LinearOperator":
        """The matrix as a SciPy `LinearOperator`, which has `@`, `.T`, sums and products."""
        from scipy.sparse.linalg import aslinearoperator  # slow to import

        return aslinearoperator(self)
