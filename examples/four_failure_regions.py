"""
Four regions of failure
=======================

A limit state with four regions of failure, by several methods; and a circuit's worst case.
"""

import bayesrare as br

problem = br.simulate.problem("four-branch")
table = br.compare(problem, methods=["auto", "mc", "form", "adaptive", "subset"], seed=1)
print(table, f"The truth is {problem.probability}.", sep="\n", end="\n\n")
table.plot().figure.savefig("methods.png")

circuit = br.simulate.problem("pi-cell")
print(br.worst_case(circuit, "ego", budget=50, seed=1))
print(br.worst_case(circuit, "evt-bayes", budget=800, seed=1))
