"""Methods for deaths, besides the life table: causes, standards, old ages, cohorts and decomposition."""
