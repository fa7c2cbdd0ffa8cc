// `hra load` runs these. They bind only nodes with the label HRA, so other data in the database is free.

CREATE CONSTRAINT hra_id IF NOT EXISTS FOR (n:HRA) REQUIRE (n.study, n.id) IS UNIQUE;

CREATE INDEX hra_study IF NOT EXISTS FOR (n:HRA) ON (n.study);
