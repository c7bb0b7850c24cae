package configfile

import (
	"path"
	"slices"
	"strings"

	"replgate/internal/configfile/iac"
)

// SplitName parts FILE#name into the file's path and the name of one of its
// resources, which is empty if there is none. A # within a path is left alone.
func SplitName(name string) (file, resource string) {
	at := strings.LastIndex(name, "#")
	if at <= 0 {
		return name, ""
	}
	resource = name[at+1:]
	extensions := []string{".tf", ".tofu", ".hcl", ".json", ".yaml", ".yml", ".template", ".xml", ".txt"}
	if slices.Contains(extensions, strings.ToLower(path.Ext(resource))) || strings.Contains(resource, "/") && !strings.HasSuffix(resource, "]") {
		return name, ""
	}
	return name[:at], resource
}

// readResource decodes the one resource of a template, or the one that is wanted.
func readResource(resources []iac.Resource, name, from string) (File, error) {
	resource, err := choose(resources, name)
	if err != nil {
		return File{}, err
	}
	// AWS's provider and templates also drive the stores that copy its API.
	if from == "" {
		from = resource.Dialect
	} else if from != resource.Dialect && (resource.Dialect != "s3" || !slices.Contains([]string{"ionos", "zenko", "minio"}, from)) {
		return File{}, faultAt(resource.Root.Line, "%s is written for %s, not %s; leave out --from", resource.Name, resource.Dialect, from)
	}
	file, err := readDocument(resource.Root, "", from)
	file.Source, file.Notes = resource.Source, slices.Concat(resource.Notes, file.Notes)
	return file, err
}

func choose(resources []iac.Resource, name string) (iac.Resource, error) {
	file, wanted := SplitName(name)
	if len(resources) == 0 {
		return iac.Resource{}, faultAt(0, "the file sets up no bucket replication; name the one that does")
	}
	var names []string
	var matches []iac.Resource
	for _, resource := range resources {
		if resource.Name == wanted {
			return resource, nil
		}
		names = append(names, file+"#"+resource.Name)
		if wanted == "" || wanted == resource.Source || strings.HasSuffix(resource.Name, "."+wanted) {
			matches = append(matches, resource)
		}
	}
	switch len(matches) {
	case 1:
		return matches[0], nil
	case 0:
		return iac.Resource{}, faultAt(0, "no resource is named %q; choose one of %s", wanted, strings.Join(names, ", "))
	}
	return iac.Resource{}, faultAt(0, "the file replicates %d buckets; choose one of %s", len(resources), strings.Join(names, ", "))
}
