"""Evaluation on pools of threads, processes and nodes, through engines that already exist."""

from ._dispatcher import Dispatcher
from ._evaluator import ExecutorEvaluator
from ._pools import ThreadPool, choose_pool
from ._worker import Objective

__all__ = ["Dispatcher", "ExecutorEvaluator", "Objective", "ThreadPool", "choose_pool"]
