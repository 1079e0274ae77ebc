# glmnet's global controls. The user's own apply here as they do in their scripts, but never unsaid.

# A fit at one lambda does not read these.
path_controls <- c("fdev", "devmax", "eps", "mnlam")
tracing_controls <- c("itrace", "trace.it")

# Every control that this glmnet has, as numbers. NA stands for NULL, the default of dfmax and pmax.
as_numbers <- function(controls) {
  vapply(controls, function(value) if (is.null(value)) NA_real_ else as.double(eval(value)), numeric(1))
}

current_controls <- function() {
  as_numbers(glmnet::glmnet.control())
}

changed_controls <- function() {
  now <- current_controls()
  factory <- as_numbers(formals(glmnet::glmnet.control)[names(now)])
  now[!mapply(identical, now, factory)]
}

# One sentence, or none if no control that counts has been changed.
controls_sentence <- function(changed, unread = character()) {
  changed <- changed[!names(changed) %in% c(tracing_controls, unread)]
  if (length(changed) == 0) {
    return(character())
  }
  paste0(
    "glmnet.control() has ", paste(names(changed), "=", changed, collapse = ", "), ", which can change the result. ",
    "glmnet.control(factory = TRUE) restores the defaults."
  )
}

# Evaluates a call of glmnet. `unread` names the controls that it overrides or has no use for.
under_users_controls <- function(call, unread = character()) {
  changed <- changed_controls()
  for (sentence in controls_sentence(changed, unread)) warning(sentence)
  if (any(tracing_controls %in% names(changed))) {
    # A progress bar would land among the results on standard output.
    utils::capture.output(invisible(call))
  }
  call
}

# Returns the user's settings, for restore_controls.
use_factory_controls <- function() {
  before <- current_controls()
  glmnet::glmnet.control(factory = TRUE)
  list(unname(before))
}

restore_controls <- function(values) {
  names(values) <- names(current_controls())
  # Only this sets dfmax and pmax back to NULL.
  glmnet::glmnet.control(factory = TRUE)
  do.call(glmnet::glmnet.control, as.list(values[!is.na(values)]))
  list()
}
