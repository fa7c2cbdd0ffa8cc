// The causes of an error that have no cause of their own.
// Parameters: study, error
// Columns: study, error, cause, name
MATCH (error:HRA:Error)
WHERE ($study IS NULL OR error.study = $study) AND ($error IS NULL OR error.id = $error)
MATCH (error)-[:CAUSED_BY*]->(cause:Cause)
WITH DISTINCT error, cause
WHERE NOT (cause)-[:CAUSED_BY]->()
RETURN error.study AS study, error.id AS error, cause.id AS cause, cause.name AS name
ORDER BY study, error, cause
