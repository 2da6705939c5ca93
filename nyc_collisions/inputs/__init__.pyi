from .loaded import Inputs as Inputs
from .loading import load_inputs as load_inputs
from .loading import load_network as load_network
from .loading import load_nyc as load_nyc
from .pair import load_pair as load_pair
