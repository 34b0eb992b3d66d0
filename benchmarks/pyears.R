# Deaths and person-years by sex, age group and year, from a ready episode file.
library(data.table)
library(survival)
episodes <- fread(commandArgs(TRUE)[1])
start <- as.numeric(episodes$start)
days <- as.numeric(episodes$end) - start
years <- year(min(episodes$start)):(year(max(episodes$end)) + 1)
age <- tcut(start - as.numeric(episodes$born), c(0, 1, seq(5, 85, 5), 200) * 365.25)
period <- tcut(start, as.numeric(as.Date(paste0(years, "-01-01"))))
table <- suppressWarnings(pyears(Surv(days, episodes$died) ~ episodes$sex + age + period, data.frame = TRUE))
fwrite(table$data, "")
