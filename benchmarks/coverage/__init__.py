"""How often the 95% intervals hold the truth, over random problems that are solved independently.

from benchmarks.coverage.problems import draw
case = draw(17)
result = reconstruct(**case.request)
case.total, case.places, case.strengths, case.source(points), case.clean, case.noise
"""
