module emcs

go 1.19
