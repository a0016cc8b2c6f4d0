from .network.datasets import load_dataset as load_dataset
from .network.multilayer import MultilayerNetwork as MultilayerNetwork
from .network.read import read_network as read_network

__version__: str
