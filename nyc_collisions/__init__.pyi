from .analysis.assessment import assess as assess
from .analysis.backtesting import backtest as backtest
from .analysis.diagnosis import diagnose as diagnose
from .analysis.forecaster import Forecaster as Forecaster
from .analysis.montecarlo.design import Design as Design
from .analysis.montecarlo.runner import monte_carlo as monte_carlo
from .analysis.unusual import unusual_days as unusual_days
from .city import load_city as load_city
from .errors import DataWarning as DataWarning
from .errors import InputError as InputError
from .inputs import load_nyc as load_nyc
from .inputs import load_pair as load_pair
from .pipeline import run_report as run_report
from .ptngarch.generators import band_network as band_network
from .ptngarch.generators import block_network as block_network
from .ptngarch.generators import power_law_network as power_law_network
from .ptngarch.generators import random_network as random_network
from .ptngarch.model import PTNGARCH as PTNGARCH
from .ptngarch.network import Network as Network
from .ptngarch.results import PTNGARCHResult as PTNGARCHResult
from .ptngarch.simulation import simulate as simulate
from .study import load_study as load_study

__version__: str
