# csrc: bio/formula
"""The binding of csrc/bio/formula."""

from libc.stdint cimport int32_t

import numpy as np


cdef extern from "bio/formula/formula.h" nogil:
    enum:
        PYDE_FORMULA_MAX_NODES

    cpdef enum Operation "pyde_formula_operation":
        VARIABLE "PYDE_FORMULA_VARIABLE"
        NUMBER "PYDE_FORMULA_NUMBER"
        COEFFICIENT "PYDE_FORMULA_COEFFICIENT"
        RULE "PYDE_FORMULA_RULE"
        NEGATE "PYDE_FORMULA_NEGATE"
        EXP "PYDE_FORMULA_EXP"
        LOG "PYDE_FORMULA_LOG"
        SQRT "PYDE_FORMULA_SQRT"
        SIN "PYDE_FORMULA_SIN"
        COS "PYDE_FORMULA_COS"
        TANH "PYDE_FORMULA_TANH"
        ABS "PYDE_FORMULA_ABS"
        ADD "PYDE_FORMULA_ADD"
        SUBTRACT "PYDE_FORMULA_SUBTRACT"
        MULTIPLY "PYDE_FORMULA_MULTIPLY"
        DIVIDE "PYDE_FORMULA_DIVIDE"
        POWER "PYDE_FORMULA_POWER"

    ctypedef struct pyde_formula_symbol:
        pass

    ctypedef struct pyde_formula_grammar:
        int max_depth, max_nodes
        const int32_t *first_alternative
        const int32_t *first_symbol
        const pyde_formula_symbol *symbols
        const double *numbers
        const int32_t *alternative_nodes
        const int32_t *rule_nodes
        int rule_codons, variable_codons, coefficient_genes
        double coefficient_unit, coefficient_spread

    ctypedef struct pyde_formula_data:
        int rows, columns, sample_rows
        const double *predictors
        const double *target
        double target_mean
        const double *low
        const double *high

    ctypedef struct pyde_formula_problem:
        pyde_formula_grammar grammar
        pyde_formula_data data, probes
        int tuning_steps
        double least_error, node_cost, wild_error

    ctypedef struct pyde_formula_node:
        int operation, column
        double value

    ctypedef struct pyde_formula:
        int size
        pyde_formula_node *nodes

    void pyde_formula_decode(const pyde_formula_problem *, const double *, pyde_formula *)
    double pyde_formula_fit(const pyde_formula_problem *, pyde_formula *, int)
    double pyde_formula_objective(const double *, int, void *)


MAX_NODES = PYDE_FORMULA_MAX_NODES


cdef class Problem:
    """A grammar and data, laid out for the native objective."""

    cdef pyde_formula_problem problem
    cdef list arrays

    def __init__(
        self, grammar, predictors, target, *, low, high, sample_rows, tuning_steps, least_error,
        node_cost, coefficient_unit, coefficient_spread, probes, wild_error,
    ):
        self.arrays = []
        cdef pyde_formula_grammar *rules = &self.problem.grammar
        rules.max_depth, rules.max_nodes = grammar.max_depth, grammar.max_nodes
        rules.first_alternative = <int32_t *>self.keep(grammar.first_alternative, np.int32)
        rules.first_symbol = <int32_t *>self.keep(grammar.first_symbol, np.int32)
        rules.symbols = <pyde_formula_symbol *>self.keep(grammar.symbols, np.int32)
        rules.numbers = <double *>self.keep(grammar.numbers, np.float64)
        rules.alternative_nodes = <int32_t *>self.keep(grammar.alternative_nodes, np.int32)
        rules.rule_nodes = <int32_t *>self.keep(grammar.rule_nodes, np.int32)
        rules.rule_codons, rules.variable_codons, rules.coefficient_genes = grammar.genome_parts
        rules.coefficient_unit, rules.coefficient_spread = coefficient_unit, coefficient_spread

        cdef pyde_formula_data *data = &self.problem.data
        data.rows, data.columns = predictors.shape
        data.sample_rows = min(sample_rows, data.rows)
        data.predictors = <double *>self.keep(predictors.T, np.float64)
        data.target = <double *>self.keep(target, np.float64)
        data.target_mean = target.mean()
        data.low = <double *>self.keep(low, np.float64)
        data.high = <double *>self.keep(high, np.float64)

        data = &self.problem.probes
        data.rows, data.columns = probes.shape
        data.predictors = <double *>self.keep(probes.T, np.float64)
        data.target = <double *>self.keep(np.full(len(probes), target.mean()), np.float64)
        self.problem.wild_error = wild_error

        self.problem.tuning_steps = tuning_steps
        self.problem.least_error, self.problem.node_cost = least_error, node_cost

    cdef void *keep(self, values, dtype) except? NULL:
        self.arrays.append(np.array(values, dtype=dtype, order="C"))
        return <void *><size_t>self.arrays[-1].ctypes.data

    @property
    def function_address(self):
        return <size_t>&pyde_formula_objective

    @property
    def data_address(self):
        return <size_t>&self.problem

    def fit(self, genome, int final_steps):
        """The score of a genome, and its formula as (operation, column, value) in prefix order."""
        genome = np.ascontiguousarray(genome, dtype=np.float64)
        cdef const double *genes = <double *><size_t>genome.ctypes.data
        cdef pyde_formula_grammar *rules = &self.problem.grammar
        cdef pyde_formula formula
        cdef double score
        if genome.size != rules.rule_codons + rules.variable_codons + rules.coefficient_genes:
            raise ValueError(f"a genome of {genome.size} genes does not belong to this grammar")
        with nogil:
            pyde_formula_decode(&self.problem, genes, &formula)
            score = pyde_formula_fit(&self.problem, &formula, final_steps)
        return score, [
            (Operation(node.operation), node.column, node.value)
            for node in formula.nodes[:formula.size]
        ]
