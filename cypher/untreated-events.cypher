// The events that no recommendation touches, directly or through their task or its conditions.
// Parameters: study
// Columns: study, event, name, probability
MATCH (event:HRA:Event)
WHERE ($study IS NULL OR event.study = $study)
  AND NOT EXISTS { MATCH (event)-[:QUANTIFIED_BY|AFFECTED_BY*0..2]->()<-[:MITIGATES]-(:HRA) }
RETURN event.study AS study, event.id AS event, event.name AS name, event.probability AS probability
ORDER BY study, event
