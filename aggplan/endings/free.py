"""`free`: the paper's original model, in which the world ends with the horizon."""

from aggplan.endings.ending import Ending

FREE = Ending(lambda horizon, problem: None)
