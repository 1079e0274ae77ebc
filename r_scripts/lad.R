# LAD lasso by MTE or quantreg. Both minimise sum(|y - z b|) + sum(cost * |b|).

# rq's note on ties is not a fault: equally good optima are expected with discrete data.
allowing_ties <- function(expression) {
  withCallingHandlers(expression, warning = function(condition) {
    if (grepl("nonunique", conditionMessage(condition))) invokeRestart("muffleWarning")
  })
}

# Column 1 is the intercept, and column j + 1 is predictor j. Rows carry their weights.
lad_columns <- function(x, columns, origin, unit, weights) {
  predictors <- columns[columns > 1] - 1
  z <- matrix(1, nrow(x), length(columns))
  z[, columns > 1] <- t((t(as.matrix(x[, predictors, drop = FALSE])) - origin[predictors]) / unit[predictors])
  z * weights
}

# rq stops on a singular design, and only unpenalised columns can make one.
independent_free_columns <- function(x, cost, origin, unit, weights) {
  free <- which(cost == 0)
  if (length(free) < 2) {
    return(free)
  }
  decomposition <- qr(lad_columns(x, free, origin, unit, weights))
  sort(free[decomposition$pivot[seq_len(decomposition$rank)]])
}

# quantreg's simplex can cycle for ever among tied responses. Moving each by a different, tiny amount leaves no
# ties. R's random numbers are not used, since they are the user's.
nudges <- function(weights) 1e-7 * weights * ((43758.5453 * sin(seq_along(weights))) %% 1 - 0.5)

# The rows that the nudged optimum fits exactly give the true optimum, when fitted exactly on the true y.
# They also give the slope of |residual| in each row.
true_vertex <- function(z, y, nudge, cost, coef) {
  residual <- drop(y + nudge - z %*% coef)
  dual <- sign(residual)
  active <- which(abs(coef) > 1e-11)
  if (length(active)) {
    nearest <- utils::head(order(abs(residual)), 2 * length(active) + 20)
    rows <- nearest[qr(t(z[nearest, active, drop = FALSE]))$pivot[seq_along(active)]]
    basis <- z[rows, active, drop = FALSE]
    if (!anyNA(rows) && rcond(basis) > 1e-12) {
      pull <- cost[active] * sign(coef[active]) - crossprod(z[-rows, active, drop = FALSE], dual[-rows])
      dual[rows] <- solve(t(basis), pull)
      coef <- replace(0 * coef, active, solve(basis, y[rows]))
    }
  }
  list(coef = coef, dual = dual)
}

# The coefficients, and the slope of |residual| in each row.
quantreg_solve <- function(z, y, cost) {
  if (ncol(z) == 0) {
    return(list(coef = numeric(), dual = sign(y)))
  }
  penalty_rows <- diag(cost, length(cost))[cost > 0, , drop = FALSE]
  fit <- allowing_ties(
    quantreg::rq.fit.br(rbind(z, penalty_rows), c(y, numeric(nrow(penalty_rows))), tau = 0.5)
  )
  list(coef = as.double(fit$coefficients), dual = 2 * fit$dual[seq_along(y)] - 1)
}

# quantreg on a set of columns that grows from `start`, until the optimality conditions hold for all of them.
lad_quantreg <- function(x, y, weights, origin, unit, cost, start) {
  columns <- c(independent_free_columns(x, cost, origin, unit, weights), start[cost[start] > 0])
  nudge <- nudges(weights)
  repeat {
    z <- lad_columns(x, columns, origin, unit, weights)
    fit <- quantreg_solve(z, y * weights + nudge, cost[columns])
    slope <- fit$dual * weights
    excess <- abs(c(sum(slope), (as.double(slope %*% x) - origin * sum(slope)) / unit)) - cost
    excess[c(columns, which(cost == 0))] <- 0
    violated <- sum(excess > 1e-9)
    if (violated == 0) break
    most <- 24 + length(columns) %/% 2
    columns <- c(columns, order(-signif(excess, 7))[seq_len(min(violated, most))])
  }
  exact <- true_vertex(z, y * weights, nudge, cost[columns], fit$coef)
  list(replace(numeric(length(cost)), columns, exact$coef), fit$dual)
}

# MTE's own intercept is penalised in some versions and free in others, so ours is a plain column.
# Naming every argument serves both the (y, X) and the (X, y) signature.
mte_call <- function(z, y, lambda, ...) {
  allowing_ties(MTE::LADlasso(
    X = z, y = y, beta.ini = numeric(ncol(z)), lambda = lambda,
    adaptive = FALSE, intercept = FALSE, ...
  )$beta)
}

mte_solve <- function(z, y, cost) {
  # MTE zeroes coefficients under 1e-4, whatever the units. Magnifying y makes that cut harmless.
  magnify <- 1e7
  if ("penalty.factor" %in% names(formals(MTE::LADlasso))) {
    return(mte_call(z, y * magnify, 1 / nrow(z), penalty.factor = cost) / magnify)
  }
  # Up to 1.0.1 all columns share one penalty, so each is stretched to pay its own. A free column
  # is stretched until its penalty no longer moves the optimum, and shifted clear of the cut.
  common <- if (any(cost > 0)) min(cost[cost > 0]) else 1
  stretch <- ifelse(cost > 0, common / cost, 1e6)
  shift <- ifelse(cost > 0, 0, 1e3)
  beta <- mte_call(t(t(z) * stretch), drop(y + z %*% shift) * magnify, common / nrow(z))
  beta * stretch / magnify - shift
}

lad_mte <- function(x, y, weights, origin, unit, cost, ...) {
  free <- independent_free_columns(x, cost, origin, unit, weights)
  columns <- sort(c(free, which(cost > 0 & is.finite(cost))))
  z <- lad_columns(x, columns, origin, unit, weights)
  # With one column MTE returns its starting value unfitted, so an empty column goes along.
  padding <- if (length(columns) == 1) 1
  nudge <- nudges(weights)
  coef <- mte_solve(cbind(z, matrix(0, nrow(z), length(padding))), y * weights + nudge, c(cost[columns], padding))
  exact <- true_vertex(z, y * weights, nudge, cost[columns], coef[seq_along(columns)])
  list(replace(numeric(length(cost)), columns, exact$coef), exact$dual)
}
