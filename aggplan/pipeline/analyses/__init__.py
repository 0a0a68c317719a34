"""Runs that freeze no real month: the study, the backtest and the risk run."""
