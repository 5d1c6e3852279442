\name{pyde_real}
\alias{pyde_real}
\alias{pyde_integer}
\alias{pyde_choice}
\alias{pyde_subset}
\alias{pyde_permutation}
\alias{print.pyde_variable}
\title{Kinds of Unknown}
\description{
Variables for the \code{bounds} of \code{\link{pyde_optimize}}, alone or in a list.
}
\usage{
pyde_real(low, high, log = FALSE)
pyde_integer(low, high)
pyde_choice(options)
pyde_subset(n, size)
pyde_permutation(n)
}
\arguments{
\item{low, high}{The ends, both included. Those of a real may be infinite if the run has an
  \code{x0}.}
\item{log}{Give every power of ten the same attention. \code{low} must then be above 0.}
\item{options}{A vector or a list of any R objects.}
\item{n}{The number of items. For a subset, also a vector of their labels.}
\item{size}{The number of members, or \code{c(least, most)}.}
}
\value{
A variable. An R objective gets a number for \code{pyde_real} and \code{pyde_integer}, the option
itself for \code{pyde_choice}, sorted distinct members of \code{1:n} or their labels for
\code{pyde_subset}, and an order of \code{1:n} for \code{pyde_permutation}.
}
\examples{
bounds <- list(
  rate = pyde_real(1e-6, 1, log = TRUE),
  centre = pyde_choice(list(mean, median)),
  genes = pyde_subset(100, c(3, 5))
)
bounds$genes
if (pyde_check(quiet = TRUE)) {
  cost <- function(p) log10(p$rate / 1e-3)^2 + p$centre(p$genes)
  pyde_optimize(cost, bounds, max_evals = 2000, seed = 1)$par
}
}
