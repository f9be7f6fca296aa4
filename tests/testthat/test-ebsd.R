ang <- c(
  "# OPERATOR: Op\u00e9rateur", "# Phase 2", "# MaterialName  \tTitanium",
  "# Symmetry 62",
  "# LatticeConstants 2.95 2.95 4.68 90.0 90.0 120.0", "# Phase 1",
  "# MaterialName Iron (Alpha)", "# Symmetry 43", "#",
  "  0.52360 0.69813 0.17453 0.0 0.0 812.5 0.91 1 7 0.5",
  "  3.66519 2.44346 6.10865 0.5 0.0 790.0 0.85 2 7 0.6",
  "  0.00000 0.00000 0.00000 1.0 0.0 95.0 -1.000 1 7 180.0",
  " 12.56637 12.56637 12.56637 1.5 0.0 90.0 0.0 0 7 180.0"
)
ctf <- c(
  "Channel Text File", "Author\tM\u00fcller", "JobMode\tGrid", "Phases\t2",
  "4.913;4.913;5.504\t90;90;120\tQuartz\t7\t152",
  "5.1;5.2;5.3\t90;90;99.2\tZirconia\t2\t14",
  "Phase\tX\tY\tBands\tError\tEuler1\tEuler2\tEuler3\tMAD",
  "1\t0.0\t0.0\t7\t0\t30.0\t40.0\t10.0\t0.54",
  "1\t0.5\t0.0\t7\t0\t210.0\t140.0\t350.0\t0.40",
  "0\t1.0\t0.0\t0\t3\t0.0\t0.0\t0.0\t0.0"
)

read_lines <- function(lines, end = "\n", encoding = "UTF-8",
                       extension = ".txt", open = file, ...) {
  path <- withr::local_tempfile(fileext = extension)
  connection <- open(path, "wb")
  writeBin(
    iconv(
      paste0(lines, end, collapse = ""), "UTF-8", encoding, toRaw = TRUE
    )[[1]], connection
  )
  close(connection)
  read_ebsd(path, ...)
}

test_that("each format has its own unit, axes and unindexed points", {
  edax <- read_lines(ang)
  oxford <- read_lines(ctf)
  expect_equal(
    edax$phase, factor(c(1, 2, NA, NA), labels = c("Iron (Alpha)", "Titanium"))
  )
  expect_equal(oxford$phase, factor(c(1, 1, NA), 1:2, c("Quartz", "Zirconia")))
  expected <-
    euler_to_rows(rbind(c(30, 40, 10), c(210, 140, 350), NA), "degrees")
  expect_equal(oxford$orientation, expected)
  expect_equal(edax$orientation[1:3, ], expected, tolerance = 1e-5)
  expect_named(
    edax, c("phase", "x", "y", "orientation", "iq", "ci", "signal", "fit")
  )
  expect_equal(oxford$MAD, c(0.54, 0.4, 0))
  expect_equal(
    pluck_number(attr(edax, "groups"), "order"),
    c("Iron (Alpha)" = 48, Titanium = 24)
  )
  groups <- attr(oxford, "groups")
  expect_near(
    misorientation(expected[1, ], expected[2, ], groups$Quartz, "degrees"), 0,
    1e-5
  )
  expect_near(
    misorientation(c(1, 0, 0, 0), c(0, 0, 0, 1), groups$Zirconia, "degrees"),
    0, 1e-5
  )
  for (number in 0:1) {
    single <-
      read_lines(c(ang[7:8], sub(" 1 7", paste("", number, 7), ang[10])))
    expect_equal(as.integer(single$phase), 1)
  }
})

test_that("the ways of saving a scan give the same result", {
  for (lines in list(ang, ctf)) {
    clean <- read_lines(lines)
    for (end in c("\r\n", "\r", "\n\n")) {
      expect_equal(read_lines(lines, end), clean)
    }
    for (encoding in c("latin1", "UTF-16")) {
      expect_equal(read_lines(lines, encoding = encoding), clean)
    }
    expect_equal(read_lines(chartr(".", ",", lines), extension = ".CTF"), clean)
    expect_equal(read_lines(lines, open = gzfile), clean)
    last <- seq_along(lines) > length(lines) - 4
    wider <- read_lines(ifelse(last, paste0(lines, "\tmore"), lines))
    expect_equal(wider[names(clean)], clean[names(clean)])
  }
})

test_that("a cut or foreign file gets an error that names the line", {
  expect_refusal(read_lines(c(ang, "1.2 0.4")), "line 14 has 2 fields")
  expect_refusal(read_lines(c(ctf, "1\t1.5")), "line 11 has 2 fields")
  expect_refusal(read_lines(ctf[1:5]), "line 5 ends the file")
  expect_refusal(read_lines(ang[1:9]), "line 9 ends the file")
  expect_refusal(read_lines(c("a,b", "1,2")), "line 1 is neither")
  expect_refusal(read_lines(c("# notes", "1 2")), "line 1 ends a header")
  expect_refusal(read_lines(sub("43", "99", ang)), "line 8 has no symmetry")
  expect_refusal(
    read_lines(sub("40.0", "x", ctf, fixed = TRUE)), "line 8 has \"x\""
  )
  expect_refusal(read_lines(sub("^1", "3", ctf)), "line 8 has phase 3")
})

test_that("angles that cannot be degrees are read as radians", {
  small <- c(ctf[1:7], "1\t0.0\t0.0\t7\t0\t5.5\t0.7\t0.2\t0.54", ctf[10])
  expected <- function(unit) euler_to_rows(rbind(c(5.5, 0.7, 0.2), NA), unit)
  expect_message(scan <- read_lines(small), "read as radians")
  expect_equal(scan$orientation, expected("radians"))
  expect_silent(scan <- read_lines(small, unit = "degrees"))
  expect_equal(scan$orientation, expected("degrees"))
  large <- c(ang[1:9], "30 40 10 0 0 812 0.9 1")
  expect_refusal(read_lines(large), "line 10 .*unit = \"degrees\"")
  expect_equal(
    read_lines(large, unit = "degrees")$orientation,
    euler_to_rows(rbind(c(30, 40, 10)), "degrees")
  )
  expect_refusal(read_lines(ctf, unit = "turns"), "`unit`")
})

test_that("phase numbers are checked against the header", {
  phases <- function(numbers, ...) {
    points <- paste("0.5 0.7 0.2", seq_along(numbers), "0 812 0.9", numbers)
    as.integer(read_lines(c(ang[1:9], points), ...)$phase)
  }
  expect_equal(phases(c(0, 1, 255)), c(1, 2, NA))
  expect_equal(phases(c(0, 1, 2, -1)), c(NA, 1, 2, NA))
  expect_equal(phases(c(1, 1)), c(1, 1))
  for (numbers in list(0:1, c(1, 255))) {
    expect_refusal(phases(numbers), "first_phase = 0")
  }
  expect_equal(phases(0:1, first_phase = 0), 1:2)
  expect_equal(phases(0:1, first_phase = 1), c(NA, 1))
  expect_refusal(phases(c(1, 3)), "line 11 has phase 3")
  expect_equal(phases(c("Titanium", "iron", "notIndexed")), c(2, 1, NA))
  expect_refusal(phases(c("Titanium", "Zinc")), "line 11 has phase Zinc")
})

test_that("scans may lack their last columns, and have any monoclinic axis", {
  seven <- c("# Symmetry 21", "0.5 0.7 0.2 0 0 812 0.9", "0 0 0 1 0 95 -1")
  scan <- read_lines(seven)
  expect_equal(as.integer(scan$phase), c(1, NA))
  expect_near(
    misorientation(
      c(1, 0, 0, 0), c(0, 1, 0, 0), attr(scan, "groups")[[1]], "degrees"
    ),
    0, 1e-5
  )
  expect_refusal(read_lines(c(ang[1:9], seven[2])), "7 fields and not 8")
  short <- read_lines(c(ctf[1:7], sub("\t[^\t]*$", "", ctf[8:10])))
  expect_equal(short[1:6], read_lines(ctf)[1:6])
  expect_named(short[-(1:4)], c("Bands", "Error"))
  noted <- append(ang, "# a note of ten words that lies among points", 10)
  expect_equal(read_lines(noted), read_lines(ang))
})

test_that("two phases with one symmetry cannot be exchanged", {
  scan <- read_lines(sub("Symmetry 62", "Symmetry 43", ang))
  groups <- attr(scan, "groups")
  expect_equal(group_misorientation(groups[[1]], groups[[2]])$order, 1152)
  expect_equal(group_misorientation(groups[[1]], groups[[1]])$order, 2304)
  expect_match(format(groups$Titanium), "^Titanium")
  near <- function(group) {
    folded_mixture(group, 1, rbind(c(1, 0, 0, 0)), kappa = 9)
  }
  plain <- group_crystal("43", "quaternion")
  expect_near(mixture_dist(near(groups[[1]]), near(plain)), 0, 1e-8)
})

test_that("real scans have their unindexed points and phases", {
  folder <- file.path(Sys.getenv("FOLDMIX_DATA"), "ebsd")
  skip_if_not(dir.exists(folder), "ebsd is not in FOLDMIX_DATA")
  counts <- list(
    ACOM.ang = c(6, 1), DC06_2uniax.ang = 0:1, S00.ANG = c(56, 1),
    sdss.ang = c(0, 2),
    blueschist.ctf = c(89, 4), eclogite.ctf = c(0, 7), twins.ctf = 0:1
  )
  for (name in names(counts)) {
    scan <- read_ebsd(file.path(folder, name))
    expect_equal(
      c(nrow(scan), sum(is.na(scan$phase)), nlevels(scan$phase)),
      c(200, counts[[name]])
    )
  }
  expect_equal(nrow(read_ebsd(file.path(folder, "short_rows.ctf"))), 45)
  expect_message(read_ebsd(file.path(folder, "copper_radians.ctf")), "radians")
})
