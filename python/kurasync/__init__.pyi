# The public names, one to a line. __init__.py reads this list, and loads each when first used.
from . import paper as paper
from . import plot as plot
from ._build import BuildInfo as BuildInfo
from ._build import build_info as build_info
from ._files.frequencies import read_frequencies as read_frequencies
from ._files.networks import read_network as read_network
from ._inputs.network import Network as Network
from ._results.failure import IntegrationError as IntegrationError
from ._results.runs import Sweep as Sweep
from ._results.runs import Trajectory as Trajectory
from ._simulation.simulate import simulate as simulate
from ._simulation.sweep import sweep as sweep
from ._theory.approximation import ApproximateState as ApproximateState
from ._theory.approximation import approximate_state as approximate_state
from ._theory.approximation import approximation_error as approximation_error
from ._theory.approximation import lambda1 as lambda1
from ._theory.approximation import lambda2 as lambda2
from ._theory.locking import LockedState as LockedState
from ._theory.locking import critical_coupling as critical_coupling
from ._theory.locking import linear_threshold as linear_threshold
from ._theory.locking import locked_state as locked_state
from ._theory.measures import lyapunov_energy as lyapunov_energy
from ._theory.measures import order_parameter as order_parameter
from ._theory.measures import velocity as velocity
from ._theory.thresholds import Stability as Stability
from ._theory.thresholds import Thresholds as Thresholds
from ._theory.thresholds import stability as stability
from ._theory.thresholds import thresholds as thresholds

__version__: str
