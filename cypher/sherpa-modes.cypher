// The errors, events and tasks by SHERPA error mode.
// Parameters: study
// Columns: study, mode, count, ids
MATCH (node:HRA)
WHERE ($study IS NULL OR node.study = $study)
  AND (node:Error OR node:Event OR node:Task) AND node.mode IS NOT NULL
WITH node ORDER BY node.id
WITH node.study AS study, node.mode AS mode, collect(node.id) AS ids
RETURN study, mode, size(ids) AS count, ids
ORDER BY study, count DESC, mode
