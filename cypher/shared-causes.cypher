// The causes and events that lie behind several errors.
// Parameters: study, least=2
// Columns: study, id, name, count, errors
MATCH (error:HRA:Error)
WHERE ($study IS NULL OR error.study = $study)
MATCH (error)-[:CAUSED_BY*]->(cause)
WITH DISTINCT error, cause
WHERE cause:Cause OR cause:Event
WITH error, cause ORDER BY error.id
WITH cause, collect(error.id) AS errors
WHERE size(errors) >= $least
RETURN cause.study AS study, cause.id AS id, cause.name AS name, size(errors) AS count, errors
ORDER BY count DESC, study, id
