from baranov.engine.kinds import Kind
from baranov.engine.models.multispecies.data import TABLES, FoodWeb, read_food_web
from baranov.engine.models.multispecies.model import FoodWebModel
from baranov.engine.models.multispecies.projection import FoodWebProjection
from baranov.engine.models.multispecies.settings import FoodWebSettings

KINDS = (Kind(FoodWeb, FoodWebSettings, TABLES, read_food_web, [FoodWebModel], FoodWebProjection),)
