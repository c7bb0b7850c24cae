package signature

import "strings"

// AWS V2, OSS V1 and OBS sign only the query parameters on a list. These lists
// join those of each vendor's SDKs, in lower case.

// isS3Subresource also names what SDKs leave unsigned although it selects
// another call, such as retention. Every scheme must cover these, or a URL
// presigned for an upload could be turned to locking the object.
func isS3Subresource(name string) bool {
	switch name {
	case "accelerate", "acl", "analytics", "attributes", "cors", "defaultobjectacl", "delete", "encryption",
		"intelligent-tiering", "inventory", "legal-hold", "lifecycle", "location", "logging", "metrics",
		"notification", "object-lock", "ownershipcontrols", "partnumber", "policy", "policystatus",
		"publicaccessblock", "requestpayment", "restore", "retention", "select", "select-type", "storageclass",
		"tagging", "torrent", "uploadid", "uploads", "versionid", "versioning", "versions", "website",
		"response-cache-control", "response-content-disposition", "response-content-encoding",
		"response-content-language", "response-content-type", "response-expires",
		"comp", "rtc":
		return true
	}
	return strings.HasPrefix(name, "replication")
}

func isOSSSubresource(name string) bool {
	switch name {
	case "accesspoint", "accesspointpolicy", "append", "asyncfetch", "bucketarchivedirectread", "bucketinfo",
		"callback", "callback-var", "cloudboxes", "cname", "continuation-token", "endtime", "group", "httpsconfig",
		"img", "inventoryid", "link", "live", "metaquery", "objectinfo", "objectmeta", "position", "qos", "qosinfo",
		"qosrequester", "redundancytransition", "referer", "regionlist", "requesterqosinfo", "resourcegroup",
		"resourcepool", "resourcepoolbuckets", "resourcepoolinfo", "responseheader", "security-token", "sequential",
		"starttime", "stat", "status", "style", "stylename", "symlink", "transferacceleration", "udf",
		"udfapplication", "udfapplicationlog", "udfid", "udfimage", "udfimagedesc", "udfname", "vod",
		"withhashcontext", "worm", "wormextend", "wormid":
		return true
	}
	return strings.HasPrefix(name, ossPrefix) || isS3Subresource(name)
}

func isOBSSubresource(name string) bool {
	switch name {
	case "append", "attname", "backtosource", "bucketstatus", "customdomain", "deletebucket", "directcoldaccess",
		"length", "metadata", "mirrorbacktosource", "modify", "name", "obsalias", "obsbucketalias",
		"obscompresspolicy", "obsworkflowtriggerpolicy", "position", "quota", "rename", "storageinfo",
		"storagepolicy", "truncate", "x-image-process", "x-image-save-bucket", "x-image-save-object":
		return true
	}
	return strings.HasPrefix(name, obsPrefix) || strings.HasPrefix(name, "x-workflow-") || isS3Subresource(name)
}
