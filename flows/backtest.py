from prefect import flow

from aggplan.pipeline.analyses import backtest as pipeline

from .steps import PrefectSteps


@flow(name="backtest", persist_result=False)
def backtest(request: pipeline.BacktestRequest) -> pipeline.BacktestResult:
    """Ingest; forecast, solve and freeze each past month; compare with the textbook policies."""
    return pipeline.run(request, PrefectSteps())
