"""Evaluation on other processes and nodes, through engines that already exist."""

from ._evaluator import ExecutorEvaluator

__all__ = ["ExecutorEvaluator"]
