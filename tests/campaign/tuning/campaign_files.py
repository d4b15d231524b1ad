"""Parts of campaign files with a [tune] table."""

SUITE = '[[instances]]\nsuite = "general"\nn = 50\ncapacity = ["2", "alpha"]\n'
BARRAKUDA = '[tune]\nsolver = "barrakuda"\nbudget = 100\n'
COMMAND = """
[solvers.mine]
command = ["echo", "{instance}", "--mode", "{mode}", "--depth", "{depth}", "--rate={rate}", "{last}"]
params = { last = 3 }
[tune]
solver = "mine"
budget = 100
[tune.space]
mode = ["flat", "deep"]
depth = { type = "integer", range = [1, 9], condition = "mode == 'deep'" }
rate = { type = "real", range = [0, 1], condition = "mode == 'deep'" }
last = { type = "integer", range = [1, 9], condition = "mode == 'deep'" }
"""
