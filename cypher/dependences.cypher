// The events that depend on another, and how strongly.
// Parameters: study
// Columns: study, event, depends_on, level
MATCH (event:HRA:Event)-[dependence:DEPENDS_ON]->(other)
WHERE ($study IS NULL OR event.study = $study)
RETURN event.study AS study, event.id AS event, other.id AS depends_on, dependence.level AS level
ORDER BY study, event
