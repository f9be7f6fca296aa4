# Real tables whose rows have known classes, with their columns as published.

labelled <- function(package, name, columns, classes) {
  table <- from_package(package, name)
  table <- table[stats::complete.cases(table[columns]), ]
  list(x = as.matrix(table[columns]), classes = interaction(table[classes]))
}

labelled_tables <- list(
  iris = labelled("datasets", "iris", 1:4, "Species"),
  crabs = labelled("MASS", "crabs", 4:8, c("sp", "sex")),
  cats = labelled("MASS", "cats", 2:3, "Sex"),
  Pima = labelled("MASS", "Pima.tr", 1:7, "type"),
  banknote = labelled("mclust", "banknote", 2:7, "Status"),
  diabetes = labelled("mclust", "diabetes", 2:4, "class"),
  thyroid = labelled("mclust", "thyroid", 2:6, "Diagnosis"),
  # These are the ten means. On all 30 columns mclust takes over eight minutes.
  wdbc = labelled("mclust", "wdbc", 3:12, "Diagnosis"),
  wine = labelled("gclus", "wine", 2:14, "Class"),
  penguins = labelled("palmerpenguins", "penguins", 3:6, "species"),
  glass = labelled("mlbench", "Glass", 1:9, "Type"),
  sonar = labelled("mlbench", "Sonar", 1:60, "Class"),
  olive = labelled("dslabs", "olive", 3:10, "area"),
  athletes = labelled("sn", "ais", 3:13, "sex"),
  hemophilia = labelled("rrcov", "hemophilia", 1:2, "gr"),
  fish = labelled("rrcov", "fish", 1:6, "Species")
)
