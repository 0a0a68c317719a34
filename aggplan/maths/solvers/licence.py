"""Whether Gurobi runs on the licence that comes with gurobipy, which is not for production."""

_MOST_VARIABLES = 2000


def is_evaluation_licence() -> bool:
    """Detect the bundled licence by its size limit, since Gurobi does not name its licence."""
    import gurobipy

    try:
        with (
            gurobipy.Env(params={"OutputFlag": 0}) as environment,
            gurobipy.Model(env=environment) as model,
        ):
            model.addVars(_MOST_VARIABLES + 1)
            model.optimize()
    except gurobipy.GurobiError as error:
        return bool(error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED)
    return False
