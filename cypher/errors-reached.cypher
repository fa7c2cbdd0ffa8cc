// The errors that an event reaches.
// Parameters: study, event
// Columns: study, event, error, name
MATCH (event:HRA:Event)
WHERE ($study IS NULL OR event.study = $study) AND ($event IS NULL OR event.id = $event)
MATCH (event)<-[:CAUSED_BY*]-(error:HRA:Error)
WITH DISTINCT event, error
RETURN event.study AS study, event.id AS event, error.id AS error, error.name AS name
ORDER BY study, event, error
