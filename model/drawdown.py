"""How far a well's own pumping lowers its level, the head that its pump must give, and how deep it must hang."""

import math
from typing import NamedTuple

from wellfield.model.algebra import Value, is_nothing
from wellfield.model.head_loss import curve_loss, square_loss
from wellfield.networks.schema.elements import Well


class WellLaw(NamedTuple):
    """The drawdown (Q/q + curve(Q))·exp(β·t) + C·Q² of a well alone, where `per_flow` is 1/q and t is its `age`."""

    per_flow: Value
    curve: Value
    well_loss: Value
    ageing: Value
    age: Value

    def in_aquifer(self, flow: Value) -> Value:
        """All but the well loss. This part clogs, and deepens where the aquifer is unconfined."""
        new = 0.0 if is_nothing(self.per_flow) else self.per_flow * flow
        if self.curve is not None:
            new = new + curve_loss(self.curve, flow)
        return new * math.e ** (self.ageing * self.age)

    def in_well(self, flow: Value) -> Value:
        return square_loss(self.well_loss, flow)

    def drawdown(self, flow: Value) -> Value:
        return self.in_aquifer(flow) + self.in_well(flow)


def well_pump_head(
    *,
    wellhead_head: Value,
    ground: Value,
    static_depth: Value,
    drawdown: Value = 0.0,
    fittings_loss: Value = 0.0,
    riser_loss: Value = 0.0,
) -> Value:
    """The total dynamic head that a well's pump must give.

    pump head = wellhead head − static level + drawdown + fittings loss + riser loss,
    where static level = ground − static depth.
    """
    return wellhead_head + (static_depth + drawdown + fittings_loss - ground + riser_loss)


def least_pump_depth(well: Well, drawdown: Value = 0.0) -> Value:
    """Below the ground, for the pump to stay under water."""
    return max(well.static_depth + (well.submergence or 0.0), 0.0) + drawdown


def depth_limit(well: Well) -> tuple[str, float] | None:
    """The key that most limits how deep the pump can hang, and its value.

    A riser's given length counts only with a `submergence`; without one, to draw the water below it is a warning.
    """
    riser = well.riser.length if well.riser and well.submergence is not None else None
    limits = {"screen_depth": well.screen_depth, "total_depth": well.total_depth, "riser.length": riser}
    return min(
        ((key, depth) for key, depth in limits.items() if depth is not None), key=lambda pair: pair[1], default=None
    )
