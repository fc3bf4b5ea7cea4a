from baranov.engine.kinds import Kind
from baranov.engine.models.growth.data import TABLES, FishSample, read_sample
from baranov.engine.models.growth.model import GrowthModel
from baranov.engine.models.growth.settings import SampleSettings

KINDS = (Kind(FishSample, SampleSettings, TABLES, read_sample, [GrowthModel]),)
