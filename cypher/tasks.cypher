// Each task, its method, and how many events it quantifies.
// Parameters: study
// Columns: study, task, name, method, events
MATCH (task:HRA:Task)
WHERE ($study IS NULL OR task.study = $study)
RETURN task.study AS study, task.id AS task, task.name AS name, task.method AS method,
       COUNT { (task)<-[:QUANTIFIED_BY]-(:HRA) } AS events
ORDER BY study, task
