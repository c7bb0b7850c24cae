package vendortest

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"replgate/internal/signature"
)

type route struct {
	op     Op
	handle func(*Server, *call) answer
}

// routes are a vendor's calls on a bucket, by method and sub-resource.
func routes(vendor Vendor) map[string]route {
	table := map[string]route{
		"PUT ":           {CreateBucket, (*Server).createBucket},
		"HEAD ":          {HeadBucket, (*Server).headBucket},
		"DELETE ":        {DeleteBucket, (*Server).deleteBucket},
		"GET versioning": {GetVersioning, (*Server).getVersioning},
		"PUT versioning": {PutVersioning, (*Server).putVersioning},
		"GET location":   {GetLocation, (*Server).getLocation},
	}
	own := map[string]route{
		"GET replication":    {GetReplication, (*Server).getReplication},
		"PUT replication":    {PutReplication, (*Server).putReplication},
		"DELETE replication": {DeleteReplication, (*Server).deleteReplication},
	}
	if vendor == OSS {
		own = map[string]route{
			"GET bucketInfo":          {GetBucketInfo, (*Server).getBucketInfo},
			"GET replication":         {GetReplication, (*Server).getRules},
			"POST replication add":    {AddRule, (*Server).addRule},
			"POST replication delete": {DeleteRule, (*Server).deleteRule},
			"GET replicationProgress": {GetProgress, (*Server).getProgress},
			"GET replicationLocation": {GetReplicationLocation, (*Server).getReplicationLocation},
			"PUT rtc":                 {PutRTC, (*Server).putRTC},
		}
	}
	maps.Copy(table, own)
	return table
}

func (s *Server) route(r *http.Request, resource signature.Resource) route {
	query := r.URL.Query()
	switch {
	case s.Vendor == OBS && r.Method == http.MethodHead && query.Has("apiversion"):
		return route{Probe, (*Server).probe}
	case resource.Bucket == "" && r.Method == http.MethodGet:
		return route{ListBuckets, (*Server).listBuckets}
	case resource.Bucket == "":
		return route{Unknown, (*Server).notImplemented}
	case resource.Key != "":
		return route{Object, (*Server).notImplemented}
	}
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(query)), func(name string) bool {
		return slices.Contains([]string{"x-id", "comp", "rule-id"}, name) || signature.IsParameter(name)
	})
	if query.Has("comp") {
		names = append(names, query.Get("comp"))
	}
	if found, ok := routes(s.Vendor)[r.Method+" "+strings.Join(names, " ")]; ok {
		return found
	}
	onObjects := []string{"list-type", "versions", "uploads", "delete", "prefix", "marker", "max-keys", "delimiter", "encoding-type"}
	if r.Method == http.MethodGet && len(names) == 0 || slices.ContainsFunc(onObjects, query.Has) {
		return route{Object, (*Server).notImplemented}
	}
	return route{Unknown, (*Server).notImplemented}
}

func (s *Server) probe(*call) answer {
	return answer{header: map[string]string{"x-obs-api": "3.0"}}
}

func (s *Server) notImplemented(*call) answer {
	return refuse(http.StatusNotImplemented, "NotImplemented", "this server doesn't have that call")
}
