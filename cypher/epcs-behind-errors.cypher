// The error-producing conditions, those behind the most errors first.
// Parameters: study
// Columns: study, epc, name, multiplier, errors, tasks
MATCH (error:HRA:Error)
WHERE ($study IS NULL OR error.study = $study)
MATCH (error)-[:CAUSED_BY*]->(event:Event)
WITH DISTINCT error, event
MATCH (event)-[:QUANTIFIED_BY]->(task)-[affected:AFFECTED_BY]->(epc)
WHERE affected.proportion > 0
WITH epc, count(DISTINCT error) AS errors, count(DISTINCT task) AS tasks
RETURN epc.study AS study, epc.id AS epc, epc.name AS name, epc.multiplier AS multiplier, errors, tasks
ORDER BY errors DESC, tasks DESC, study, epc
