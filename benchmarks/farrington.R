# The peer for alerts.py: Rscript farrington.R COUNTS.csv MONTHS ALPHA prints 0 or 1 for each series' last months.
suppressMessages(library(surveillance))
arguments <- commandArgs(trailingOnly = TRUE)
counts <- as.matrix(read.csv(arguments[1], header = FALSE))
tested <- (ncol(counts) - as.integer(arguments[2]) + 1):ncol(counts)
control <- list(
  range = tested, b = 4, w = 1, noPeriods = 4, pastWeeksNotIncluded = 6, weightsThreshold = 2.58,
  pThresholdTrend = 1, thresholdMethod = "nbPlugin", alpha = as.numeric(arguments[3]), glmWarnings = FALSE
)
for (row in seq_len(nrow(counts))) {
  found <- farringtonFlexible(sts(counts[row, ], start = c(2015, 1), frequency = 12), control)
  cat(as.integer(alarms(found) %in% TRUE), "\n")
}
