// The recommendations aimed at an error or at anything behind it, the cheapest first.
// Parameters: study, error
// Columns: study, error, recommendation, name, cost
MATCH (error:HRA:Error)
WHERE ($study IS NULL OR error.study = $study) AND ($error IS NULL OR error.id = $error)
MATCH (error)-[:CAUSED_BY|QUANTIFIED_BY|AFFECTED_BY*0..]->(target)
WITH DISTINCT error, target
MATCH (target)<-[:MITIGATES]-(fix:HRA)
WITH DISTINCT error, fix
RETURN error.study AS study, error.id AS error, fix.id AS recommendation, fix.name AS name, fix.cost AS cost
ORDER BY study, error, cost, recommendation
