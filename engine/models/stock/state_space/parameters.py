"""The fixed effects of the state-space model."""

from baranov.engine.inference.parameters import Block, Parameter
from baranov.engine.models.stock.data.stock import Stock, age_groups
from baranov.engine.models.stock.parameters import TABLE_2, mortality_blocks


def _walk_sd(name: str, meaning: str) -> Parameter:
    return Parameter(name, meaning, "SD of log", "log", 0.001, 5, TABLE_2, ("lower",))


SD_RECRUITMENT = _walk_sd("sd_recruitment", "Yearly change in recruitment")
SD_CATCHABILITY = _walk_sd("sd_catchability", "Yearly change in catchability")
RHO = Parameter(
    "rho",
    "Likeness of that change between neighbouring ages",
    "correlation",
    "logit",
    0.001,
    0.999,
    TABLE_2,
    ("lower", "upper"),
)


def blocks(stock: Stock) -> list[Block]:
    fisheries = [fleet for fleet in stock.fleets if fleet not in stock.surveys]
    walking = [fleet for fleet in fisheries if age_groups(stock, fleet).max() > 0]
    return [
        *mortality_blocks(stock),
        Block(SD_RECRUITMENT, 0.3),
        *(Block(SD_CATCHABILITY, 0.3, fleet) for fleet in fisheries),
        # With one catchability for all ages there is nothing to correlate.
        *(Block(RHO, 0.75, fleet) for fleet in walking),
    ]
