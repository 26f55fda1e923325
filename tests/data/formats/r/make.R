# Writes the files in this folder: Rscript make.R
values <- matrix(1:60 + 0.5, 12, 5, dimnames = list(paste0("s", 1:12), c("Ala", "Gly", "Ser", "Val", "TNF-α")))
frame <- data.frame(values, diet = factor(rep(c("fat", "lean"), 6)), fasting = c(TRUE, NA, rep(FALSE, 10)),
                    drawn = as.Date("2024-03-01") + 0:11, check.names = FALSE)
frame$Ala <- c(NA, (2:12) * (2:12))
storage.mode(frame$Ala) <- "integer"
saveRDS(frame, "frame.rds")
saveRDS(t(values), "matrix.rds", compress = "xz")
saveRDS(values, "ascii.rds", ascii = TRUE, compress = FALSE)
saveRDS(Matrix::Matrix(t(values), sparse = TRUE), "sparse.rds")
saveRDS(function() file.create("ran"), "function.rds")

doubled <- 2 * values
about <- data.frame(id = colnames(values), class = c("a", "a", "b", "b", "c"))
save(values, doubled, about, file = "several.RData", compress = "bzip2")

# The slots that matter of phyloseq's and Bioconductor's classes.
setClass("otu_table", contains = "matrix", representation(taxa_are_rows = "logical"))
setClass("phyloseq", representation(otu_table = "ANY", tax_table = "ANY", sam_data = "ANY"))
taxa <- matrix(c(rep("Bacteria", 5), "F", "F", "B", "B", "B", paste0("G", 1:5)), 5,
               dimnames = list(colnames(values), c("Kingdom", "Phylum", "Genus")))
saveRDS(new("phyloseq", otu_table = new("otu_table", t(values), taxa_are_rows = TRUE), tax_table = taxa,
            sam_data = frame["diet"]), "phyloseq.rds")
setClass("DFrame", representation(rownames = "ANY", nrows = "integer", listData = "list"))
setClass("Experiment", representation(colData = "ANY", assays = "ANY", NAMES = "ANY", elementMetadata = "ANY"))
saveRDS(new("Experiment", colData = new("DFrame", rownames = rownames(values), nrows = 12L, listData = list(diet = frame$diet)),
            assays = list(counts = unname(t(values))), NAMES = colnames(values),
            elementMetadata = new("DFrame", rownames = NULL, nrows = 5L, listData = list(class = about$class))), "experiment.rds")

# As the package bit64 stores NA, 14, 21, ...
bytes <- c(as.raw(c(rep(0, 7), 128)), unlist(lapply(2:12, function(k) as.raw(c(7 * k, rep(0, 7))))))
wide <- data.frame(a = 1:12 + 0.5, b = (1:12)^2, row.names = paste0("s", 1:12))
wide$big <- structure(readBin(bytes, "double", 12, endian = "little"), class = "integer64")
saveRDS(wide, "integer64.rds")

square <- crossprod(values[, 1:4] %% 7)
saveRDS(list(symmetric = Matrix::Matrix(square, sparse = TRUE), dense = Matrix::Matrix(square, sparse = FALSE), plain = square,
             by_rows = as(Matrix::Matrix(t(values), sparse = TRUE), "RsparseMatrix")), "classes.rds")
saveRDS(data.frame(lapply(list(a = 1:12, b = 12:1, c = (1:12)^2), function(x) factor(x %% 5 + 1))), "ratings.rds")
