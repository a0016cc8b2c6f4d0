from .analysis.alignment import align as align
from .analysis.criteria import loo as loo
from .analysis.criteria import waic as waic
from .analysis.diagnostics import ConvergenceWarning as ConvergenceWarning
from .analysis.diagnostics import diagnose as diagnose
from .analysis.fitted import extract as extract
from .analysis.fitted import fitted_network as fitted_network
from .analysis.probabilities import tie_probabilities as tie_probabilities
from .inference.fitting import fit as fit
from .inference.storage import load as load
from .inference.storage import save as save
from .model.build import add_mnlpm as add_mnlpm
from .model.build import build_model as build_model
from .model.priors import Priors as Priors
from .model.simulation import simulate as simulate
from .network.datasets import load_dataset as load_dataset
from .network.multilayer import MultilayerNetwork as MultilayerNetwork
from .network.read import read_network as read_network

__version__: str
