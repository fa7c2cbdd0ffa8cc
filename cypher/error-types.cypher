// The errors, events and tasks by type of error: slip, lapse, mistake or violation.
// Parameters: study
// Columns: study, error_type, count, ids
MATCH (node:HRA)
WHERE ($study IS NULL OR node.study = $study)
  AND (node:Error OR node:Event OR node:Task) AND node.error_type IS NOT NULL
WITH node ORDER BY node.id
WITH node.study AS study, node.error_type AS error_type, collect(node.id) AS ids
RETURN study, error_type, size(ids) AS count, ids
ORDER BY study, count DESC, error_type
