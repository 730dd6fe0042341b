"""A trial of two doses, each with a primary endpoint (pain) and a secondary one (sleep)."""

import eclosed as ec

plan = ec.Graph.successive(["high: pain", "low: pain"], ["high: sleep", "low: sleep"])
evalues = {"high: pain": 310, "low: pain": 14, "high: sleep": 95, "low: sleep": 60}
result = ec.closed_test(evalues, plan, alpha=0.05)
print(result)
print()
print(result.explain("low: sleep"))
