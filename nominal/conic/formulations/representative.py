"""Formulation RA, for one product and for a line, and the geometric-mean program, which shares its log-sum-exp."""

from nominal.conic.formulations.design import DesignModel
from nominal.conic.formulations.goal import Goal, sales_of, total
from nominal.conic.model import Expression, cp, row_dots
from nominal.conic.program import Program
from nominal.problem import Problem


def representative_agent(problem: Problem, weight_shift: float = 0.0) -> Program:
    """Expected utility plus entropy reaches the log-sum-exp only at the logit probabilities."""
    model, market, products = DesignModel(problem), problem.market, range(problem.products)
    x = [model.probability(market.types) for _ in products]
    y = [model.times_design(x[j], j) for j in products]
    w = [cp.multiply(market.intercepts, x[j]) + row_dots(market.partworths, y[j]) for j in products]
    u = [model.define("u", model.utility(j)) for j in products]
    entropy = sum(_entropy(model, probability) for probability in [*x, 1 - sum(x)])
    model.require(sum(w) + entropy >= _log_one_plus_exp(model, u))
    goal = Goal(model, weight_shift)
    goal.count(total([sales_of(problem, x[j], y[j]) for j in products]))
    return goal.program()


def geometric_mean(problem: Problem) -> Program:
    """Maximises the weighted mean of log sigmoid(u), which is -log(1 + exp(-u))."""
    model = DesignModel(problem)
    u = model.define("u", model.utility())
    return model.maximise(-problem.market.weights @ _log_one_plus_exp(model, [-u]))


def _entropy(model: DesignModel, x: Expression) -> Expression:
    """At most -x log x."""
    entropy = model.variable("entropy", x.size)
    model.exponential(1, x, entropy)
    return entropy


def _log_one_plus_exp(model: DesignModel, utilities: list[Expression]) -> Expression:
    """At least log(1 + the sum of exp(u))."""
    softplus = model.variable("softplus", utilities[0].size)
    terms = [model.variable("term", softplus.size) for _ in range(len(utilities) + 1)]
    for term, u in zip(terms, [0, *utilities], strict=True):
        model.exponential(term, 1, u - softplus)
        model.require(softplus >= u)  # implied by the cones, but tangents would only approach it
    model.require(sum(terms) <= 1)
    return softplus
