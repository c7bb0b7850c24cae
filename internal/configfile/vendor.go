package configfile

import (
	"fmt"
	"slices"
	"time"

	"replgate/dialects"
	"replgate/dialects/document"
	"replgate/dialects/oss"
	"replgate/dialects/s3"
	"replgate/translate"
)

const ignoredPrefix = "MinIO ignores a Prefix outside Filter, and so copies other keys too"

// readDocuments decodes a vendor's document, or a series of OSS requests.
func readDocuments(roots []*document.Element, namespace, from string) (File, error) {
	root := roots[0]
	switch {
	case root.Name == "Error":
		return File{}, faultAt(root.Line, "the file is a server's error (%.64q) and holds no rules; fetch the configuration again", wordOf(root.Child("Code")))
	case len(roots) > 1:
		if from != "oss" && (from != "" || !evidenceOf(root, namespace).oss) {
			return File{}, faultAt(roots[1].Line, "a second document starts here, and only OSS's requests may follow one another; keep one in each file")
		}
		from = "oss"
		for _, next := range roots[1:] {
			if next.Name != root.Name {
				return File{}, faultAt(next.Line, "the root element is %.64q; it must be %.64s, like the first", next.Name, root.Name)
			}
			root.Add(next.Children...)
		}
	}
	if root.Name == "ReplicationProgress" && (from == "" || from == "oss") {
		return readProgress(root)
	}
	return readDocument(root, namespace, from)
}

func readDocument(root *document.Element, namespace, from string) (File, error) {
	var read reading
	if from == "" {
		read = detect(root, namespace)
	} else {
		read = readAs(from, root)
	}
	found := findUnfilled(root)
	if slices.ContainsFunc(found, unfilled.decides) {
		read.faults = nameUnfilled(read.faults, found)
	}
	if len(read.faults) > 0 {
		return File{}, read.faults
	}
	file := File{Dialect: read.dialect, Config: read.config}
	for _, u := range found {
		file.Notes = append(file.Notes, u.note())
	}
	for i, rule := range root.All("Rule") {
		if message := remark(read.dialect, rule); message != "" {
			file.Notes = append(file.Notes, translate.Note{Rule: ruleName(rule, i), Message: message})
		}
	}
	file.Notes = append(file.Notes, dropRemoteTargets(file.Config)...)
	return file, nil
}

// remark says where a rule that can be read isn't what it seems.
func remark(dialect string, rule *document.Element) string {
	switch {
	case dialect == "s3" && !hasAny(rule, "Filter") && hasAny(rule, "Priority", "DeleteMarkerReplication"):
		return "AWS wants Filter in a rule with Priority or DeleteMarkerReplication; " +
			"add it (empty for the whole bucket), or convert the file to s3, which does so"
	case dialect == "s3" && hasAny(rule, "Filter") && (!hasAny(rule, "Priority") || !hasAny(rule, "DeleteMarkerReplication")):
		return "AWS wants Priority and DeleteMarkerReplication in a rule with Filter; add what is missing, which is read as 0 or Disabled"
	case dialect == "minio" && wordOf(rule.Child("Prefix")) != "":
		return ignoredPrefix + "; put it in Filter"
	case dialect == "oss" && wordOf(rule.Child("Status")) == string(oss.Closing):
		return "OSS is deleting this rule, so it is read as disabled"
	}
	return ""
}

// dropRemoteTargets turns MinIO's ARNs, which mean something to one server only,
// into plain buckets. It keeps those that tell two buckets of one name apart.
func dropRemoteTargets(config translate.Config) []translate.Note {
	destinations := config.Destinations()
	namesakes := map[string]int{}
	for _, destination := range destinations {
		namesakes[destination.Bucket]++
	}
	var notes []translate.Note
	plain := map[translate.Destination]bool{}
	for _, destination := range destinations {
		if !s3.IsMinIOARN(destination.Location) {
			continue
		}
		format := "the remote target %s stays a location, as another destination is also named %q"
		if plain[destination] = namesakes[destination.Bucket] == 1; plain[destination] {
			format = "the remote target %s is read as the bucket %q; the file doesn't say which server holds it"
		}
		notes = append(notes, translate.Note{Message: fmt.Sprintf(format, destination.Location, destination.Bucket)})
	}
	for i := range config.Rules {
		if destination := &config.Rules[i].Destination; plain[*destination] {
			destination.Location = ""
		}
	}
	return notes
}

// readProgress reads OSS's answer to GET ?replicationProgress, which repeats a part of each rule.
func readProgress(root *document.Element) (File, error) {
	rules, err := oss.DecodeProgress(root)
	if err != nil {
		return File{}, err
	}
	if len(rules) == 0 {
		return File{}, dialects.Faults{faultAt(root.Line, "the progress report holds no rules; save the answer to GET ?replication")}
	}
	file := File{Dialect: "oss", Notes: []translate.Note{{Message: "this is a progress report, which leaves out tag filters, " +
		"so the real rules may select fewer objects; to move them, use the answer to GET ?replication"}}}
	for i, progress := range rules {
		file.Config.Rules = append(file.Config.Rules, progress.Rule)
		name := translate.RuleName(progress.Rule.ID, i)
		if progress.Status == oss.Doing && progress.Rule.Existing == translate.CopyExisting {
			file.Notes = append(file.Notes, translate.Note{Rule: name,
				Message: fmt.Sprintf("%.4g%% of existing objects are copied", 100*progress.Existing)})
		}
		if !progress.CopiedBefore.IsZero() {
			file.Notes = append(file.Notes, translate.Note{Rule: name,
				Message: "every write before " + progress.CopiedBefore.Format(time.RFC3339) + " is copied"})
		}
	}
	return file, nil
}
