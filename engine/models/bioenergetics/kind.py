from baranov.engine.kinds import Kind
from baranov.engine.models.bioenergetics.data import Season, checked, read_season
from baranov.engine.models.bioenergetics.feeding import ALL_COLUMNS
from baranov.engine.models.bioenergetics.settings import SeasonSettings

KINDS = (Kind(Season, SeasonSettings, ALL_COLUMNS, read_season, check=checked, usual_verb="grow"),)
