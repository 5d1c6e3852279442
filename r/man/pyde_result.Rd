\name{pyde_result}
\alias{pyde_result}
\alias{print.pyde_result}
\alias{plot.pyde_result}
\alias{pyde_last_result}
\title{What a Run Found}
\description{
A result is a plain list, which can be saved or returned from another process. \code{plot} draws its
best and mean value against the evaluations. \code{pyde_last_result} returns the result of the latest
run, also of one that an error or an interrupt ended.
}
\usage{
\method{print}{pyde_result}(x, digits = getOption("digits"), ...)

\method{plot}{pyde_result}(x, log = NULL, xlab = "evaluations", ylab = "value",
     col = c("#0072B2", "grey55"), lty = 1L, lwd = c(2, 1), ...)

pyde_last_result()
}
\arguments{
\item{x}{A result.}
\item{digits}{Significant digits.}
\item{log}{The logarithmic axes. By default \code{"y"} if no value is negative and they span more
  than two powers of ten. Values of 0 are then left out.}
\item{xlab, ylab, col, lty, lwd, \dots}{For \code{\link[graphics]{matplot}}.}
}
\value{
\item{par}{The best point, in the form that an R objective sees.}
\item{value}{Its value; with \code{noisy = TRUE}, the mean of fresh calls there.}
\item{fun_stderr}{The standard error of that mean; \code{NaN} without \code{noisy = TRUE}.}
\item{counts}{The evaluations (\code{function}), the \code{generations} after the first population,
  and the evaluations that were \code{failures}.}
\item{success}{Whether \code{par} is feasible and has a usable value, and the search had something to
  go by. It is no proof of convergence.}
\item{stop, message}{What ended the run, as a short name and in words, with any reason to doubt the
  answer.}
\item{seed}{Gives this run again, unless it was asynchronous.}
\item{busy}{The share of the workers' time that went into the objective, or \code{NaN} if unknown.
  For an R function it is given only with \code{asynchronous = TRUE}, so that one seed gives
  \code{identical} results. Leave it out when you compare those of a compiled function.}
\item{constraint_violation}{The sum of the positive constraint values at \code{par}.}
\item{penalties}{Those of \code{par}, if \code{penalty_ranks} was given.}
\item{population, population_values}{The last individuals, as rows or a list, and their values.}
\item{history}{A data frame with a row per generation, thinned in long runs: \code{generation},
  \code{nfev}, \code{best}, \code{mean}, \code{worst}, \code{popsize}, \code{F}, \code{CR},
  \code{entropy} and \code{states}.}
}
\examples{
if (pyde_check(quiet = TRUE)) {
  result <- pyde_optimize(function(x) sum(x^2), rep(-5, 4), rep(5, 4), max_evals = 5000)
  plot(result)
  tail(result$history)
}
}
