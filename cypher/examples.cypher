// Each statement is one example on the graph of `lscr demo`. In Browser, paste one and star it:
// its first comment becomes its name among your favourites.

// Through someone married to Amy
MATCH (c:Person {name: 'C'}), (p:Person {name: 'P'})
CALL lscr.reach(c, p, {types: ['TRANSFER'], via: "(x)-[:MARRIED_TO]-({name: 'Amy'})"})
YIELD reachable, path, waypoints, reason
RETURN *;

// April's money, in time order
CALL lscr.reach('Person:name=C', 'Person:name=P', {
  types: [{type: 'TRANSFER', where: 'r.at >= $since'}],
  via: '(x)-[:MARRIED_TO]-(:Person {name: $spouse})',
  orderedBy: 'at',
  params: {since: date('2019-04-01'), spouse: 'Amy'}
})
YIELD path
RETURN path;

// The hops as a table, since Browser may draw relationships that are not on the walk
CALL lscr.reach('Person:name=C', 'Person:name=P', {types: ['TRANSFER'], orderedBy: 'at'})
YIELD path
UNWIND range(1, length(path)) AS hop
RETURN hop, nodes(path)[hop - 1].name AS payer, nodes(path)[hop].name AS payee, relationships(path)[hop - 1].at AS at;

// The two cheapest walks
CALL lscr.walks('Person:name=C', 'Person:name=P', {
  types: ['TRANSFER'], best: {cheapest: 'amount'}, distinct: 'nodes', limit: 2
})
YIELD path, score
RETURN path, score;

// Why not
CALL lscr.reach('Person:name=C', 'Person:name=P', {via: 'Person:name=Gus', orderedBy: 'at', explain: true})
YIELD reachable, reason, whyNot
RETURN *;

// Several waypoints in order, avoiding someone
CALL lscr.reach('Person:name=C', 'Person:name=P', {
  via: {inOrder: ['Person:name=Dana', 'Person:name=Eve']}, avoid: 'Person:name=Finn', maxHops: 5
})
YIELD path
RETURN path;

// Every middleman who could have carried it
CALL lscr.waypoints('Person:name=C', 'Person:name=P', {types: ['TRANSFER'], orderedBy: 'at', viaEndpoints: false})
YIELD node
RETURN node.name AS middleman;

// Everyone whom C's money could have reached through Ben
CALL lscr.reachable('Person:name=C', {types: ['TRANSFER'], via: 'Person:name=Ben', orderedBy: 'at'})
YIELD node
RETURN node.name AS reached;

// Where P's money came from
CALL lscr.reachable('Person:name=P', {direction: 'in', orderedBy: {key: 'at', falling: true}})
YIELD node
RETURN node.name AS origin;

// Passed on within a week, less a cut of up to 5%
CALL lscr.reach('Person:name=C', 'Person:name=P', {
  orderedBy: {key: 'at', maxGap: duration('P7D'), amount: 'amount', ratio: [0.95, 1.0]}
})
YIELD path
RETURN path;

// Transfers, and then a marriage
CALL lscr.reach('Person:name=C', 'Person:name=Amy', {
  types: {sequence: [{repeat: 'TRANSFER', least: 1, most: 3}, {type: 'MARRIED_TO', direction: 'both'}]}
})
YIELD path
RETURN path;

// The other walks
CALL lscr.walks('Person:name=C', 'Person:name=P', {types: ['TRANSFER'], limit: 5})
YIELD path, hops
RETURN path, hops;

// All that lies on some walk
CALL lscr.subgraph('Person:name=C', 'Person:name=P', {types: ['TRANSFER'], orderedBy: 'at'})
YIELD nodes, relationships
RETURN nodes, relationships;

// What every walk uses
CALL lscr.chokePoints('Person:name=C', 'Person:name=P', {types: ['TRANSFER'], via: 'Person:name=Ben'})
YIELD kind, node, relationship
RETURN kind, node, relationship;

// Who evaluates each part of a question, and what would make it quicker
CALL lscr.explain('Person:name=C', 'Person:name=P', {via: '(x:Person)-[:MARRIED_TO]-()', where: 'r.amount > 100'})
YIELD option, text, evaluatedBy, reason, readsFirst, advice
RETURN option, text, evaluatedBy, reason, readsFirst, advice;

// A walk from each who reaches Eve
CALL lscr.reachEach('(x:Person)', 'Person:name=Eve', {each: 'source', types: 'TRANSFER', minHops: 1})
YIELD path
RETURN path;

// How many walks lead to each person
CALL lscr.reachable('Person:name=C', {orderedBy: 'at', count: true})
YIELD node, walks
RETURN node.name, walks;

// The fewest transfers that stop all walks
CALL lscr.cut('Person:name=C', 'Person:name=P', {orderedBy: 'at'})
YIELD relationship
RETURN relationship;

// Many pairs at once
CALL lscr.reachMany([['C', 'P'], ['P', 'C'], ['C', 'Nobody']], {key: ['Person', 'name'], types: ['TRANSFER']})
YIELD source, target, reachable, hops, error
RETURN *;

// What a pattern matches
CALL lscr.match('(x:Person)-[:MARRIED_TO]-()')
YIELD node
RETURN node;

// Save an answer
CALL lscr.annotate('case-17', 'Person:name=C', 'Person:name=P', {via: 'Person:name=Ben', orderedBy: 'at'})
YIELD path
RETURN path;

// Show a saved answer
MATCH (n:LscrMarked WHERE 'case-17' IN n.lscr_annotations)
OPTIONAL MATCH (n)-[r WHERE 'case-17' IN r.lscr_annotations]->() RETURN n, r;

// Remove a saved answer
CALL lscr.removeAnnotation('case-17');

// Build the paper's index
CALL lscr.index.build();

// The paper's INS
CALL lscr.reach('Person:name=C', 'Person:name=P', {via: 'Person:name=Ben', algorithm: 'ins'})
YIELD path, stats
RETURN path, stats.visited AS passedVertices;

// The state of the index
CALL lscr.index.status();

// Drop the index
CALL lscr.index.drop();

// Is the worker there?
CALL lscr.status();
