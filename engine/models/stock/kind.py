from baranov.engine.kinds import Kind
from baranov.engine.models.stock.advice.projection import StockProjection
from baranov.engine.models.stock.catch_at_age.model import CatchAtAgeModel
from baranov.engine.models.stock.data.checks import checked
from baranov.engine.models.stock.data.columns import ALL_TABLES
from baranov.engine.models.stock.data.folder import read_stock
from baranov.engine.models.stock.data.regions import Regions
from baranov.engine.models.stock.data.stock import Stock
from baranov.engine.models.stock.settings import StockSettings
from baranov.engine.models.stock.state_space.model import StateSpaceModel

MODELS = (StateSpaceModel, CatchAtAgeModel)


def _checked_regions(regions: Regions) -> Regions:
    stocks = [checked(part) for part in regions.stocks.values()]
    return regions.with_settings(stocks[0].settings)


KINDS = (
    Kind(Stock, StockSettings, ALL_TABLES, read_stock, MODELS, StockProjection, checked),
    Kind(Regions, StockSettings, ALL_TABLES, read_stock, MODELS, check=_checked_regions),
)
