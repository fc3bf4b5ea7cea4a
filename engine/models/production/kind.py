from baranov.engine.kinds import Kind
from baranov.engine.models.bioenergetics.feeding import ALL_COLUMNS
from baranov.engine.models.production.data import TABLES, PopulationTables, read_population
from baranov.engine.models.production.settings import PopulationSettings

COLUMNS = TABLES | ALL_COLUMNS
KINDS = (
    Kind(PopulationTables, PopulationSettings, COLUMNS, read_population, usual_verb="production"),
)
