/* The mapping from codons to a formula (O'Neill and Ryan 2001). It departs from theirs in that a
 * codon chooses only among the alternatives that can still finish within the bounds, so that no
 * genome is wasted. */
#include "formula.h"

#include "../vector_math.h"

typedef struct {
    const pyde_formula_grammar *grammar;
    const double *rule_codons, *variable_codons, *coefficient_genes;
    int rules_read, variables_read, coefficients_read;
    int columns;
    int spare_nodes; /* left over if everything still open takes its smallest form */
    pyde_formula *formula;
} derivation;

static int choose_alternative(derivation *state, int rule, int depth) {
    const pyde_formula_grammar *grammar = state->grammar;
    const int stride = grammar->max_depth + 1;
    const int32_t *nodes = grammar->alternative_nodes + depth;
    const int room = state->spare_nodes + grammar->rule_nodes[rule * stride + depth];
    const int first = grammar->first_alternative[rule], end = grammar->first_alternative[rule + 1];

    int chosen = first;
    if (end - first > 1) {
        const int codon = (int)state->rule_codons[state->rules_read++ % grammar->rule_codons];
        chosen += codon % (end - first);
        if (nodes[chosen * stride] > room) {
            int fitting = 0;
            for (int k = first; k < end; k++)
                fitting += nodes[k * stride] <= room;
            int skip = codon % fitting;
            for (chosen = first; nodes[chosen * stride] > room || skip-- > 0;)
                chosen++;
        }
    }
    state->spare_nodes = room - nodes[chosen * stride];
    return chosen;
}

static int next_column(derivation *state) {
    const int place = state->variables_read++ % state->grammar->variable_codons;
    return (int)state->variable_codons[place] % state->columns;
}

static double next_coefficient(derivation *state) {
    const pyde_formula_grammar *grammar = state->grammar;
    const int place = state->coefficients_read++ % grammar->coefficient_genes;
    const double growth = vector_exp(grammar->coefficient_spread * state->coefficient_genes[place]);
    return grammar->coefficient_unit * (growth - 1 / growth) / 2;
}

static void expand(derivation *state, int rule, int depth) {
    const pyde_formula_grammar *grammar = state->grammar;
    const int alternative = choose_alternative(state, rule, depth);
    const int end = grammar->first_symbol[alternative + 1];
    for (int k = grammar->first_symbol[alternative]; k < end; k++) {
        const pyde_formula_symbol symbol = grammar->symbols[k];
        if (symbol.operation == PYDE_FORMULA_RULE) {
            expand(state, symbol.argument, depth - symbol.level);
            continue;
        }
        pyde_formula_node node = {.operation = symbol.operation};
        if (symbol.operation == PYDE_FORMULA_VARIABLE)
            node.column = symbol.argument < 0 ? next_column(state) : symbol.argument;
        else if (symbol.operation == PYDE_FORMULA_NUMBER)
            node.value = grammar->numbers[symbol.argument];
        else if (symbol.operation == PYDE_FORMULA_COEFFICIENT)
            node.value = next_coefficient(state);
        state->formula->nodes[state->formula->size++] = node;
    }
}

static void link_subtrees(pyde_formula *formula) {
    pyde_formula_node *nodes = formula->nodes;
    for (int i = formula->size - 1; i >= 0; i--) {
        nodes[i].end = i + 1;
        if (nodes[i].operation >= PYDE_FORMULA_NEGATE)
            nodes[i].end = nodes[nodes[i].end].end;
        if (nodes[i].operation >= PYDE_FORMULA_ADD)
            nodes[i].end = nodes[nodes[i].end].end;
    }
}

void pyde_formula_decode(const pyde_formula_problem *problem, const double *genome,
                         pyde_formula *formula) {
    const pyde_formula_grammar *grammar = &problem->grammar;
    derivation state = {
        .grammar = grammar,
        .rule_codons = genome,
        .variable_codons = genome + grammar->rule_codons,
        .coefficient_genes = genome + grammar->rule_codons + grammar->variable_codons,
        .columns = problem->data.columns,
        .spare_nodes = grammar->max_nodes - grammar->rule_nodes[grammar->max_depth],
        .formula = formula,
    };
    formula->size = 0;
    expand(&state, 0, grammar->max_depth);
    link_subtrees(formula);
}
