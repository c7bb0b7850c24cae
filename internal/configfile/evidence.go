package configfile

import (
	"slices"
	"strings"

	"replgate/dialects/document"
	"replgate/dialects/s3"
)

// evidence is what a document shows about who wrote it.
type evidence struct {
	oss, obs, minio, zenko bool
	// role is an identity in Role, which MinIO, OBS and OSS never have.
	role bool
	// v2 is an element of S3's later schema, and s3Namespace S3's namespace.
	v2, s3Namespace bool
}

// candidates gives the dialects that the evidence points to, the most likely
// first, and rivals: those that nothing points to, but that could have written it too.
func (e evidence) candidates() (likely, rivals []string) {
	if e.oss {
		likely = append(likely, "oss")
	}
	if e.obs {
		likely = append(likely, "obs")
	}
	if e.minio && !e.role {
		likely = append(likely, "minio")
	}
	switch {
	case len(likely) > 0 && !e.role:
		return likely, nil
	case e.v2:
		return append(likely, "s3"), nil
	case e.zenko:
		likely = append(likely, "zenko", "s3")
	default:
		likely = append(likely, "s3", "ionos")
	}
	if !e.role && !e.s3Namespace {
		rivals = []string{"obs"}
	}
	return likely, rivals
}

func evidenceOf(root *document.Element, namespace string) evidence {
	e := evidence{
		obs:         root.Child("Agency") != nil || strings.Contains(namespace, "//obs.") || strings.Contains(namespace, "huaweicloud"),
		oss:         strings.Contains(namespace, "aliyuncs"),
		s3Namespace: namespace == s3Namespace,
	}
	role := wordOf(root.Child("Role"))
	e.minio = s3.IsMinIOARN(role)
	e.role = role != "" && !e.minio
	e.zenko = strings.Contains(role, ",arn:") || strings.Contains(role, "::root:")
	classes := s3.New().Profile().StorageClasses
	for _, rule := range root.All("Rule") {
		e.addRule(rule, classes)
	}
	return e
}

func (e *evidence) addRule(rule *document.Element, awsClasses []string) {
	destination := rule.Child("Destination")
	historical := wordOf(rule.Child("HistoricalObjectReplication"))
	class := wordOf(destination.Child("StorageClass"))
	e.oss = e.oss || hasAny(rule, "PrefixSet", "Action", "SyncRole", "UserTaggings", "RTC") ||
		hasAny(destination, "Location", "TransferType") || historical == "enabled" || historical == "disabled"
	e.obs = e.obs || hasAny(destination, "DeleteData") ||
		historical == "Enabled" || historical == "Disabled" || class == "WARM" || class == "COLD"
	e.minio = e.minio || hasAny(rule, "DeleteReplication") || s3.IsMinIOARN(wordOf(destination.Child("Bucket")))
	e.v2 = e.v2 || hasAny(rule, "Filter", "Priority", "DeleteMarkerReplication", "SourceSelectionCriteria", "ExistingObjectReplication")
	// A class in capitals, or one of AWS's in any case, is a class or a slip of the pen, and no location.
	upper := strings.ToUpper(class)
	e.zenko = e.zenko || strings.ContainsAny(class, ",:") || class != upper && !slices.Contains(awsClasses, upper)
}

func hasAny(parent *document.Element, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return parent.Child(name) != nil })
}

func wordOf(element *document.Element) string {
	if element == nil {
		return ""
	}
	return strings.TrimSpace(element.Text)
}
