extends: still.yaml
views: {orbit: {count: 2}}
