// One index record. Every write of a build locks it first.
CREATE CONSTRAINT lscr_index_name IF NOT EXISTS FOR (n:LscrIndex) REQUIRE n.lscr_name IS UNIQUE;
