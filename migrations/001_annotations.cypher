// One record for each name. The constraint also makes two writers of one name take turns.
CREATE CONSTRAINT lscr_annotation_name IF NOT EXISTS FOR (n:LscrAnnotation) REQUIRE n.lscr_name IS UNIQUE;
