# Writes the other files here. They come from R 4.5.3, with igraph 2.3.4 and network 1.20.0.
library(igraph); library(tidygraph); library(haven)
e <- data.frame(from=c("Ada","Bram","Cleo","Ada"), to=c("Bram","Ada","Zoë","Cleo"),
                type=factor(c("advice","advice","friend","friend")), weight=c(1,2,3,1))
v <- data.frame(name=c("Ada","Bram","Cleo","Zoë","Esme"), age=c(30,NA,25,52,33),
                team=factor(c("x","y",NA,"x","y")), born=as.Date("2000-01-01")+0:4,
                note=c("a",NA,"b","c","d"))
visits <- matrix(c(1,0,1,1,0,1), 2, dimnames=list(c("a","b"), c("x","y","z")))
g <- graph_from_data_frame(e, vertices=v)
tg <- tbl_graph(v, e)
two <- graph_from_biadjacency_matrix(visits)
ring <- make_ring(4)
n <- network::network(e[,1:2], vertices=v[,1:2])
network::set.edge.attribute(n, "weight", e$weight)
n["Esme","Ada"] <- NA
network::delete.edges(n, 1)
nb <- network::network(visits, bipartite=TRUE, directed=FALSE)
s <- tibble::tibble(id=1:4, friend1=labelled(c(2,1,-9,1), c(refused=-9), label="First friend"),
                    friend2=c(3,NA,NA,2), sex=labelled(c(1,2,1,2), c(boy=1,girl=2)),
                    when=as.POSIXct("2020-01-01", tz="UTC")+1:4)
el <- as.matrix(e[,1:2])
ed <- data.frame(from=e$from, to=e$to, day=as.Date("2020-01-01")+c(0,0,31,31))
save(g, tg, two, ring, n, nb, s, el, ed, file="objects.rda", compress="xz")
f <- function(x) x+1; f(1); f(2); f(3)
m <- lm(age~1, v)
save(e, v, f, m, file="workspace.rda")
write_dta(s, "s.dta")
s$friend1 <- labelled_spss(c(2,1,99,1), c(refused=99), na_values=99)
write_sav(s, "s.sav"); write_sav(s, "s.zsav", compress="zsav"); write_xpt(s, "s.xpt")
