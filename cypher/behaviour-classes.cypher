// The errors, events and tasks by class of behaviour: skill, rule or knowledge.
// Parameters: study
// Columns: study, behaviour, count, ids
MATCH (node:HRA)
WHERE ($study IS NULL OR node.study = $study)
  AND (node:Error OR node:Event OR node:Task) AND node.behaviour IS NOT NULL
WITH node ORDER BY node.id
WITH node.study AS study, node.behaviour AS behaviour, collect(node.id) AS ids
RETURN study, behaviour, size(ids) AS count, ids
ORDER BY study, count DESC, behaviour
