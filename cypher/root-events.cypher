// The root events of an error.
// Parameters: study, error
// Columns: study, error, event, name, probability
MATCH (error:HRA:Error)
WHERE ($study IS NULL OR error.study = $study) AND ($error IS NULL OR error.id = $error)
MATCH (error)-[:CAUSED_BY*]->(event:Event)
WITH DISTINCT error, event
RETURN error.study AS study, error.id AS error, event.id AS event, event.name AS name,
       event.probability AS probability
ORDER BY study, error, event
