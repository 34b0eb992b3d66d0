# Deaths and person-years by sex, age group and year, from a ready episode file.
library(data.table)
library(survival)
episodes <- fread(commandArgs(TRUE)[1])
start <- as.numeric(episodes$start_date)
days <- as.numeric(episodes$end_date) - start
years <- year(min(episodes$start_date)):(year(max(episodes$end_date)) + 1)
age <- tcut(start - as.numeric(episodes$birth_date), c(0, 1, seq(5, 85, 5), 200) * 365.25)
period <- tcut(start, as.numeric(as.Date(paste0(years, "-01-01"))))
table <- suppressWarnings(pyears(Surv(days, episodes$died) ~ episodes$sex + age + period, data.frame = TRUE))
fwrite(table$data, "")
