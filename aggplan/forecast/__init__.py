"""Demand forecasts and scenarios. Arrays in, arrays out; months run along the last axis."""

from aggplan.forecast.scenarios import ErrorModel
from aggplan.forecast.smoothing import quick_forecast
from aggplan.forecast.statistical import Forecast, forecast
from aggplan.forecast.tracker import Tracker

__all__ = ["ErrorModel", "Forecast", "Tracker", "forecast", "quick_forecast"]
