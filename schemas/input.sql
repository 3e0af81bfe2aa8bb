-- One row is an order to make a product.
CREATE TABLE orders (
    order_id TEXT NOT NULL,
    product_id TEXT NOT NULL,
    quantity NUMERIC,
    release_at TIMESTAMP WITH TIME ZONE,
    due_at TIMESTAMP WITH TIME ZONE,
    weight NUMERIC,
    parent_order_id TEXT,
    to_stock BOOLEAN,
    quantity_received NUMERIC,
    status TEXT,
    UNIQUE (order_id)
);

-- One row is one machine that can do one operation.
CREATE TABLE routings (
    product_id TEXT NOT NULL,
    operation_id TEXT NOT NULL,
    machine_id TEXT,
    fixed_minutes NUMERIC,
    unit_minutes NUMERIC,
    step NUMERIC,
    setup_type TEXT,
    sequence_group TEXT,
    path_group TEXT,
    path TEXT,
    wait_minutes NUMERIC,
    pausable BOOLEAN,
    transfer_quantity NUMERIC,
    unit_size NUMERIC,
    max_wait_minutes NUMERIC,
    scrap NUMERIC,
    yield NUMERIC,
    base_quantity NUMERIC,
    order_id TEXT,
    valid_from TIMESTAMP WITH TIME ZONE,
    valid_until TIMESTAMP WITH TIME ZONE,
    UNIQUE (product_id, operation_id, machine_id, order_id, valid_from)
);

-- One row is a rule that one operation of a product ends before another starts.
CREATE TABLE precedences (
    product_id TEXT NOT NULL,
    predecessor_id TEXT NOT NULL,
    successor_id TEXT NOT NULL
);

-- One row is a path group that lies inside a path of another.
CREATE TABLE path_groups (
    product_id TEXT NOT NULL,
    path_group TEXT NOT NULL,
    parent_group TEXT NOT NULL,
    parent_path TEXT NOT NULL,
    UNIQUE (product_id, path_group)
);

-- One row is a component, and the operation that consumes it.
CREATE TABLE bom (
    product_id TEXT NOT NULL,
    component_id TEXT NOT NULL,
    quantity NUMERIC,
    operation_id TEXT,
    scrap NUMERIC,
    base_quantity NUMERIC,
    valid_from TIMESTAMP WITH TIME ZONE,
    valid_until TIMESTAMP WITH TIME ZONE
);

-- One row is a machine, and the setup it is in at the plan's start.
CREATE TABLE machines (
    machine_id TEXT NOT NULL,
    work_center TEXT,
    calendar_id TEXT,
    timezone TEXT,
    setup_type TEXT,
    unlimited BOOLEAN,
    batch_capacity NUMERIC,
    efficiency NUMERIC,
    UNIQUE (machine_id)
);

-- One row is a changeover.
CREATE TABLE setups (
    machine_id TEXT,
    from_type TEXT NOT NULL,
    to_type TEXT NOT NULL,
    minutes NUMERIC NOT NULL,
    UNIQUE (machine_id, from_type, to_type)
);

-- One row is a shift that repeats every week.
CREATE TABLE shifts (
    calendar_id TEXT NOT NULL,
    weekday TEXT NOT NULL,
    start_time TEXT NOT NULL,
    end_time TEXT NOT NULL,
    valid_from TIMESTAMP WITH TIME ZONE,
    valid_until TIMESTAMP WITH TIME ZONE,
    every_weeks NUMERIC
);

-- One row is a holiday, maintenance or breakdown.
CREATE TABLE downtime (
    machine_id TEXT,
    start_at TIMESTAMP WITH TIME ZONE NOT NULL,
    end_at TIMESTAMP WITH TIME ZONE NOT NULL
);

-- One row is a report on the state of one operation.
CREATE TABLE progress (
    order_id TEXT NOT NULL,
    bom_path TEXT,
    operation_id TEXT NOT NULL,
    status TEXT NOT NULL,
    machine_id TEXT,
    start_at TIMESTAMP WITH TIME ZONE,
    end_at TIMESTAMP WITH TIME ZONE,
    quantity_done NUMERIC,
    remaining_minutes NUMERIC,
    resource_id TEXT
);

-- One row is overtime on one date, for a calendar, a machine or a resource.
CREATE TABLE extra_shifts (
    calendar_id TEXT,
    machine_id TEXT,
    resource_id TEXT,
    start_at TIMESTAMP WITH TIME ZONE NOT NULL,
    end_at TIMESTAMP WITH TIME ZONE NOT NULL
);

-- One row is a person, a crew, a tool, or a shared limit such as power.
CREATE TABLE resources (
    resource_id TEXT NOT NULL,
    calendar_id TEXT,
    timezone TEXT,
    capacity NUMERIC,
    UNIQUE (resource_id)
);

-- One row is something that a resource can do.
CREATE TABLE skills (
    resource_id TEXT NOT NULL,
    skill TEXT NOT NULL,
    time_factor NUMERIC,
    UNIQUE (resource_id, skill)
);

-- One row is a skill that an operation needs besides its machine.
CREATE TABLE needs (
    product_id TEXT,
    operation_id TEXT,
    machine_id TEXT,
    skill TEXT NOT NULL,
    units NUMERIC,
    during TEXT
);

-- One row is leave, sickness, or a tool away for repair.
CREATE TABLE absences (
    resource_id TEXT NOT NULL,
    start_at TIMESTAMP WITH TIME ZONE NOT NULL,
    end_at TIMESTAMP WITH TIME ZONE NOT NULL
);

-- One row is a component that is drawn from stock, and not made for the order.
CREATE TABLE materials (
    product_id TEXT NOT NULL,
    on_hand NUMERIC,
    lead_days NUMERIC,
    UNIQUE (product_id)
);

-- One row is a delivery on its way.
CREATE TABLE receipts (
    product_id TEXT NOT NULL,
    quantity NUMERIC NOT NULL,
    available_at TIMESTAMP WITH TIME ZONE NOT NULL,
    receipt_id TEXT
);
