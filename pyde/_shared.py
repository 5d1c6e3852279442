"""All that the front doors may take from the rest of pyde.

They take the public names from here too, since `pyde` itself imports the front doors.
"""

from ._checkpoint.file import MAGIC
from ._checkpoint.saved import Checkpoint
from ._command import Command
from ._command._residuals import last_residuals
from ._command._values import as_number, last_line_numbers
from ._numbers import LARGEST_SEED, Floats, as_count, as_floats, as_real, is_number, new_seed, shown
from ._problem.bounds import NamedBounds
from ._problem.native import Native
from ._problem.options import Parts
from ._problem.space import Kind, MixedSpace, Space
from ._problem.variables import Choice, Integer, Permutation, Real, Subset, Variable
from ._profile.interface import profile
from ._profile.report import Curve, Profile
from ._record.reading import CallTable, read_calls
from ._run.optimize import fit_likelihood, least_squares, optimize
from ._run.optimizer import Optimizer
from ._search.fit import Fit
from ._search.result import Result
from ._system import numerals
from ._system.extras import needs_extra
from ._system.figures import new_figure, plot_text, write_figure
from ._system.files import as_path, replacing
from ._system.machine import read_workers, usable_cores
from ._system.notices import warn
from ._system.problem_files import aligned, check_result_path, seconds_in
from ._system.r import adapt as adapt_r_function
from ._system.stacks import enlarge_stacks
from ._system.termination import AT_A_TERMINAL, TerminationWatch
from ._system.text import decode, read_text, wide_encoding
from ._units import without_units
from ._version import __version__

__all__ = [
    "AT_A_TERMINAL",
    "LARGEST_SEED",
    "MAGIC",
    "CallTable",
    "Checkpoint",
    "Choice",
    "Command",
    "Curve",
    "Fit",
    "Floats",
    "Integer",
    "Kind",
    "MixedSpace",
    "NamedBounds",
    "Native",
    "Optimizer",
    "Parts",
    "Permutation",
    "Profile",
    "Real",
    "Result",
    "Space",
    "Subset",
    "TerminationWatch",
    "Variable",
    "__version__",
    "adapt_r_function",
    "aligned",
    "as_count",
    "as_floats",
    "as_number",
    "as_path",
    "as_real",
    "check_result_path",
    "decode",
    "enlarge_stacks",
    "fit_likelihood",
    "is_number",
    "last_line_numbers",
    "last_residuals",
    "least_squares",
    "needs_extra",
    "new_figure",
    "new_seed",
    "numerals",
    "optimize",
    "plot_text",
    "profile",
    "read_calls",
    "read_text",
    "read_workers",
    "replacing",
    "seconds_in",
    "shown",
    "usable_cores",
    "warn",
    "wide_encoding",
    "without_units",
    "write_figure",
]
