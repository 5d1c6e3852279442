\name{pyde_equal}
\alias{pyde_equal}
\alias{pyde_linear}
\title{Equalities and Linear Constraints}
\description{
For the \code{constraints} of \code{\link{pyde_optimize}}, alone or in a list with functions whose
values are at most 0.
}
\usage{
pyde_equal(h)
pyde_linear(A, lower = -Inf, upper = Inf)
}
\arguments{
\item{h}{A function of a point, with one value or several that are 0 where it holds. Or a compiled
  function; see \code{\link{pyde_native}}.}
\item{A}{A matrix with a column for each variable, or a vector for a single row. All variables must
  be real or integer. Columns that bear the variables' names may come in any order.}
\item{lower, upper}{The limits of \code{A \%*\% x}: one number, or one for each row. Equal limits make
  an equality.}
}
\details{
An equality may be missed by \code{1e-6 * max(1, abs(limit))}. Do not write one as
\code{abs(h(x)) <= 0}, which a search cannot follow.

Up to 500 linear rows on reals without \code{log} are part of the space: if they can be met, every
point but \code{x0} meets them.
}
\value{A constraint.}
\examples{
if (pyde_check(quiet = TRUE)) {
  # The portfolio of least variance, with weights that sum to one.
  risk <- cov(diff(log(EuStockMarkets)))
  print(pyde_optimize(function(w) drop(w \%*\% risk \%*\% w), rep(0, 4), rep(1, 4),
                      constraints = pyde_linear(rep(1, 4), 1, 1), max_evals = 2000, seed = 1)$par)

  on_circle <- pyde_equal(function(x) sum(x^2) - 2)
  print(pyde_optimize(sum, c(-2, -2), c(2, 2), constraints = on_circle, max_evals = 2000)$par)
}
}
